"""`wishbench check`: the claims of a method, tested against brute force and on the traps."""
