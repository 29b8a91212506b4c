"""Passes from routines to routines with the same distribution, which exact methods find easier."""
