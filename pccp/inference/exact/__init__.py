"""Computes the exact distribution of a query's outcomes, by merging runs that reach one state.

`tallying` drives the work. `plans` puts the store to sleep in a causal order, `stepping` and
`exploring` find the graph of states, and `flow` passes probability along it.
docs/explanations/exact.md describes the method.
"""
