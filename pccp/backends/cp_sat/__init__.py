"""Hands a finite `Model` to CP-SAT. Only `installed` can be imported without the extra."""
