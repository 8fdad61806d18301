"""What a config asks for: series of tasks, packed into parts."""
