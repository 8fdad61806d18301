"""`wishbench check`: the claims of a method, held against brute force and against the traps."""
