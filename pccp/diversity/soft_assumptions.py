"""Random decisions for a solver that takes only assumptions."""

from __future__ import annotations

import random

from pccp.backends.sat.learning import Solver
from pccp.diversity.kernels import Coding

#: Conflicts after which soft assumptions are given up, if it is not known whether they can hold.
_PATIENCE = 2000


def random_assumptions(codings: list[Coding], source: random.Random) -> list[int]:
    """Takes the variables in a random order, and gives each a random one of the values left."""
    soft = []
    for coding in source.sample(codings, len(codings)):
        literals = source.sample(coding.literals, len(coding.literals))
        if coding.values is None:
            soft += [bit ^ source.getrandbits(1) for bit in literals]
        else:
            soft += [literal ^ 1 for literal in literals[1:]]
    return soft


def solve_near(solver: Solver, hard: list[int], soft: list[int]) -> bool:
    """Solves under the hard assumptions, dropping the last soft one of each unsatisfiable core."""
    while not (found := solver.solve(hard + soft, _PATIENCE if soft else None)):
        if found is None:
            del soft[len(soft) * 3 // 4 :]
            continue
        core = set(solver.core())
        last = next((i for i in reversed(range(len(soft))) if soft[i] in core), None)
        if last is None:
            return False
        del soft[last]
    return True
