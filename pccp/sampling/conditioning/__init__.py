"""Draws from a model in stages, and under constraints that change from call to call.

1. A `problem` is a model with weights for some variables. It falls into independent `blocks`.
2. A block under some constraints is a `SolutionSubset`. `by_diagram` compiles the block once, and
   then conditions it in microseconds. `by_planner` takes any block, and plans it anew each time.
3. `selection` picks among several problems, such as those for the lengths of a list.
"""
