"""`bounds` and `tune`: chances as formulas in the unknown weights, and their extremes.

1. `unfolded` and `splitting` separate the unknowns from the draws of the program's model. For a
   program with no such model, `last_resort` finds the unknowns while it runs.
2. `exploration` follows every path into an arithmetic circuit, which `circuits` defines. Its leaves
   are the *ends* of runs: failure, a path that was cut off, or a set of rows. A circuit with the
   values that `regions` admits for its unknowns is a *scenario*.
3. `reductions` shrinks that region to the `spaces` that are searched. Each coordinate is a *column*
   of the arrays that hold boxes.
4. `branch_and_bound` maximises one of the `objectives`, with interval bounds from `circuit_bounds`.
   `extremes` keeps the best over all scenarios.

A law *breaks* where one of its weights is negative or all are 0. A run that meets it there fails.
"""
