"""Tallies runs exactly, by merging those that come to the same state."""
