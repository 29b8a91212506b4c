"""Tallies runs by sampling them."""
