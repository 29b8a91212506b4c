"""Evaluates a model's expressions with numpy, at many points or over many boxes at once."""
