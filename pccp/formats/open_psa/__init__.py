"""Reads the fault trees of the Open-PSA Model Exchange Format."""
