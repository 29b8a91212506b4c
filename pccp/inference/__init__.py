"""Finds how likely the outcomes of a query are: by sampling, exactly, or as bounds."""
