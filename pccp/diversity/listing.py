"""Lists the feasible kernels of a case, except those that a symmetry turns into a greater one.

This is all-solutions SAT with blocking clauses, under lex-leader constraints that break the
symmetries (Crawford, Ginsberg, Luks and Roy, 1996).
"""

from __future__ import annotations

import functools
import itertools
import random
from collections.abc import Iterator

from pccp.backends.sat.formula import TRUE
from pccp.backends.sat.learning import Solver
from pccp.diversity.kernels import Kernels, other_than
from pccp.diversity.soft_assumptions import random_assumptions, solve_near
from pccp.diversity.symmetry import Symmetry, with_conjugates

#: Comparisons of bits that all symmetries together may cost. Each slows every solution down.
_MOST_COMPARISONS = 1500
#: Comparisons of bits for one symmetry. Later ones seldom decide.
_LONGEST_COMPARISON = 100
#: Blocking clauses slow the solver down, so a cube that has got so many is split in two.
_MOST_BLOCKED = 256
#: After so many cubes a new solver is made, which sheds the old blocking clauses.
_CUBES_A_SOLVER = 200
#: Conflicts that a probe spends on deciding one branch, so that probing stays cheap.
_CONFLICTS_FOR_A_PROBE = 50
#: Random kernels from which probes take the chance of each branch.
_PILOTS = 12
#: Random kernels that show where to divide, and how many of them may fall in one part.
_FOR_CUBES, _IN_A_CUBE = 128, 4


class KernelEnumerator:
    def __init__(self, kernels: Kernels) -> None:
        self._kernels = kernels
        self._comparisons: list[list[tuple[int, int]]] = []
        room = _MOST_COMPARISONS
        for number, symmetry in enumerate(with_conjugates(kernels.symmetries)):
            if room <= 0 and number >= len(kernels.symmetries):
                break
            self._comparisons.append(self._compared(symmetry))
            room -= len(self._comparisons[-1]) + 1

    @functools.cached_property
    def _solver(self) -> Solver:
        """Returns a solver for probing, to which nothing is ever added."""
        return self._new_solver()

    def _compared(self, symmetry: Symmetry) -> list[tuple[int, int]]:
        """Pairs each bit with its image under the symmetry, without trivial or repeated pairs."""
        images = self._kernels.bits_under(lambda part, item: symmetry[part][item])
        pairs: dict[frozenset[int], tuple[int, int]] = {}
        for pair in zip(self._kernels.bits, images, strict=True):
            if pair[0] != pair[1]:
                pairs.setdefault(frozenset(pair), pair)
        return list(pairs.values())[:_LONGEST_COMPARISON]

    def _new_solver(self) -> Solver:
        solver = self._kernels.solver()
        for pairs in self._comparisons:
            tied = TRUE
            for bit, image in pairs:
                still = solver.fresh()
                solver.add([tied ^ 1, bit, image ^ 1])
                solver.add([tied ^ 1, bit, still])
                solver.add([tied ^ 1, image ^ 1, still])
                tied = still
        return solver

    def solutions(self, within: list[int]) -> Iterator[Solver]:
        """Yields the solver at each kernel in which these literals hold."""
        pending: list[tuple[list[int], list[list[int]]]] = [(within, [])]
        cubes = 0
        while pending:
            cube, found = pending.pop()
            if cubes % _CUBES_A_SOLVER == 0:
                solver = self._new_solver()
            cubes += 1
            active = solver.fresh()
            for kernel in found:
                solver.add(other_than([active, *kernel]))
            while len(found) < _MOST_BLOCKED and solver.solve([active, *cube], None):
                found.append(self._kernels.kernel(solver))
                yield solver
                solver.add(other_than([active, *found[-1]]))
            solver.add([active ^ 1])
            if len(found) == _MOST_BLOCKED:
                pending += _halves(cube, found)

    def probe(self, source: random.Random, enough: float) -> float:
        """Estimates the number of kernels from one path, after Knuth. It stops past `enough`."""
        solver, path, estimate = self._solver, list[int](), 1.0
        if not solver.solve([], None):
            return 0.0
        kernel = self._kernels.kernel(solver)
        for position, pilots in enumerate(self._pilots):
            forks = solver.solve([*path, kernel[position] ^ 1], _CONFLICTS_FOR_A_PROBE)
            if forks is False:
                continue
            # A side that is too hard to decide counts too, since listing has to decide it.
            chance = (pilots.count(kernel[position]) + 1) / (len(pilots) + 2)
            if forks and source.random() > chance:
                kernel, chance = self._kernels.kernel(solver), 1 - chance
            estimate /= chance if forks else 0.5
            if estimate > enough:
                break
            path.append(kernel[position])
        return estimate

    @functools.cached_property
    def _pilots(self) -> list[tuple[int, ...]]:
        """Returns each bit's values in a few random kernels.

        Probes that follow them vary far less.
        """
        return list(zip(*self._random_kernels(_PILOTS), strict=True))

    def _random_kernels(self, count: int) -> list[list[int]]:
        source, codings = random.Random(0), list(self._kernels.in_graph.values())
        solved = (
            solve_near(self._solver, [], random_assumptions(codings, source)) for _ in range(count)
        )
        return [self._kernels.kernel(self._solver) for _ in itertools.takewhile(bool, solved)]

    def cubes(self) -> list[list[int]]:
        """Returns cubes that divide the kernels into about even parts, if there are many."""
        found = list(map(list, dict.fromkeys(map(tuple, self._random_kernels(_FOR_CUBES)))))
        parts, cubes = [(list[int](), found)], []
        for cube, inside in parts:
            if len(inside) > _IN_A_CUBE and 2 * len(found) > _FOR_CUBES:
                parts += _halves(cube, inside)
            else:
                cubes.append(cube)
        return cubes


def _halves(cube: list[int], found: list[list[int]]) -> list[tuple[list[int], list[list[int]]]]:
    """Splits a cube by the bit that divides its kernels most evenly."""
    counts = [column.count(column[0]) for column in zip(*found, strict=True)]
    position = min(range(len(counts)), key=lambda i: abs(2 * counts[i] - len(found)))
    return [
        ([*cube, side], [kernel for kernel in found if kernel[position] == side])
        for side in (found[0][position], found[0][position] ^ 1)
    ]
