"""Chunks of work, done here or by other processes with the same results."""
