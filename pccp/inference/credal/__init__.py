"""`bounds` and `tune`: chances as formulas in the unknown weights, and their extremes."""
