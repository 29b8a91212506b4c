"""Runs processes on the engine."""
