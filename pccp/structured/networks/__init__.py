"""Bayesian networks: a table for each node, and variable elimination on those tables."""
