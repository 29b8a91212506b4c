"""Counts the solutions of models, and draws them without bias."""
