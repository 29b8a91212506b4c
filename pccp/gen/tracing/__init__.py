"""Turns a predicate in plain Python into a constraint. `predicates` tries three ways in turn.

1. The `interpreter` reads its source, and merges the sides of each `if`, `and` and `or`.
2. Code with no source runs natively, once for each of its `paths`, under the guard of `watching`.
3. What neither can follow is run on every plain value, if those are few.
"""
