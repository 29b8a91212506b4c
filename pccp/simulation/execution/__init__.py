"""Runs a directed program on vectors."""
