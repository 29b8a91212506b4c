"""A program as a game against chance, for `decide` and for `bounds` by structure.

1. `preparing` directs the program, takes its unknown weights out (`unknowns`), and makes each mean
   a sum of payments along the way (`payments`).
2. `exploring` runs that on single values (`code`, `operations`), and gives a `Graph` of states.
3. With numbers for its weights, the graph is a `Game`. `induction` finds the most that a policy
   could get if each decision saw the whole state, and `search` branches until that is reached.
4. `nature` finds the extremes over unknown weights, by letting nature decide among their corners.
   `robust` alternates the two searches. `monotone` needs no graph. For a loop whose extreme may be
   no corner, `rational` gives a function of the unknowns and `bernstein` bounds it.
"""
