"""Exact answers for programs that only draw and compute, by methods that use their structure.

Each starts from the routines that `simulation.direction` writes, after `rewriting` them. `frontier`
carries a distribution along the steps, and solves recursions as Markov chains. `networks` makes
tables and eliminates variables. `logic` counts on a circuit.
"""
