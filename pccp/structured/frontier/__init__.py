"""Runs a routine on every outcome of its draws at once, and merges the runs that agree.

Only the values that are still needed tell runs apart, so this is dynamic programming over the
frontier of the computation.
"""
