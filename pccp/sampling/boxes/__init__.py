"""Rejection from a cover of boxes that improves with use, after Ziat and Pépin's GeGen."""
