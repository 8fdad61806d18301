"""Configs, the plan of parts, the jobs that run them, and stored records."""
