"""Runners: they answer a machine's questions about draws, and count where the runs end."""
