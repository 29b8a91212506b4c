"""Random decisions for a solver that takes only assumptions."""

from __future__ import annotations

import random

from pccp.backends.sat.learning import Solver
from pccp.diversity.kernels import Coding

#: Conflicts after which wishes are given up, if it is not known whether they can hold.
_PATIENCE = 2000


def wishes_for(codings: list[Coding], source: random.Random) -> list[int]:
    """They take the variables in a random order, and give each a random one of the values left."""
    wishes = []
    for coding in source.sample(codings, len(codings)):
        literals = source.sample(coding.literals, len(coding.literals))
        if coding.values is None:
            wishes += [bit ^ source.getrandbits(1) for bit in literals]
        else:
            wishes += [literal ^ 1 for literal in literals[1:]]
    return wishes


def solve_near(solver: Solver, needs: list[int], wishes: list[int]) -> bool:
    """The wishes are the solver's decisions: each holds unless those before it forbid that."""
    while not (found := solver.solve(needs + wishes, _PATIENCE if wishes else None)):
        if found is None:
            del wishes[len(wishes) * 3 // 4 :]
            continue
        core = set(solver.core())
        last = next((i for i in reversed(range(len(wishes))) if wishes[i] in core), None)
        if last is None:
            return False
        del wishes[last]
    return True
