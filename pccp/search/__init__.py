"""Depth-first search on the runtime: solutions, optima, conflicts and cases."""
