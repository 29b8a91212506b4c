"""Counts the solutions of a model exactly, one independent component at a time."""
