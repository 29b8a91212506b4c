"""Counts the solutions of a model exactly, one independent group at a time.

`solution_set` adds up the cases of a program, and `products` multiplies the groups of one case.
`planner` gives each group a closed form, or else a portfolio of the `methods`. Each of those makes
a `SolutionSpace`, which also draws solutions uniformly. A *target* is a shown variable or
expression, and solutions count as different only if their targets differ.
"""
