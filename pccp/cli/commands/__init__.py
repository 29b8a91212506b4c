"""One file for each command: its flags, its call of `Program`, and its messages."""
