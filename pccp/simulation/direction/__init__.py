"""Finds an order for the goals of a program in which each needs only known values."""
