"""Finite models as Boolean formulas, and those as circuits that count and sample."""
