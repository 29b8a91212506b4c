"""Reads the Universal Variability Language."""
