"""Draws the solutions of models and programs without bias."""
