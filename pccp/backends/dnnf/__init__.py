"""Compiles a Boolean formula to a circuit in decision-DNNF, which counts and samples."""
