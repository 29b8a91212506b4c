"""Writes a finite model as a Boolean formula, simplifies that, and asks a SAT solver."""
