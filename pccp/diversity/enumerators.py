"""Ways to steer the solver to one kernel after another. Each ends only when none is left."""

from __future__ import annotations

import itertools
import math
import random
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from pccp.backends.sat.formula import FALSE
from pccp.backends.sat.learning import Solver
from pccp.diversity.kernels import Cases, Design, Kernels, other_than
from pccp.diversity.listing import KernelEnumerator
from pccp.diversity.soft_assumptions import random_assumptions, solve_near
from pccp.model.model import variables_in

#: An enumerator yields the solver each time that stands at a new solution.
Enumerator = Callable[[Kernels, random.Random], Iterator[Solver]]
#: For each label, the least label of its block.
Partition = tuple[int, ...]

#: After so many kernels in a row of known classes, the rest of a case is listed.
_MOST_REPEATS = 2000
#: Partitions that are drawn in search of one that is not blocked. After that, none is imposed.
_TRIES = 20
#: The chance of merging two labels rises after a feasible partition and falls after an infeasible
#: one, so that it settles where about half are feasible.
_FIRST_CHANCE, _CHANCE_STEP, _GREATEST_CHANCE = 0.3, 0.05, 0.9


def designs(
    cases: Cases, method: str, source: random.Random, most_repeats: int = _MOST_REPEATS
) -> Iterator[Design]:
    """Yields one design for each class. Except with `lib`, each kernel comes from a random case."""
    known: set[object] = set()
    left = list(reversed(range(len(cases))))
    begun: dict[int, tuple[Kernels, Iterator[Solver]]] = {}
    repeats: defaultdict[int, float] = defaultdict(float)
    while left:
        position = -1 if method == "lib" else source.randrange(len(left))
        left[position], left[-1] = left[-1], left[position]
        if left[-1] not in begun:
            case = cases.get(left[-1])
            begun[left[-1]] = case, _ENUMERATORS[method](case, source)
        case, solutions = begun[left[-1]]
        solver = next(solutions, None)
        if solver is None:
            del begun[left.pop()]
        elif design := case.design(solver, known):
            repeats[left[-1]] = min(repeats[left[-1]], 0)
            yield design
        elif repeats[left[-1]] == most_repeats:
            begun[left[-1]] = case, KernelEnumerator(case).solutions([])
            repeats[left[-1]] = -math.inf
        else:
            repeats[left[-1]] += 1


def lib(kernels: Kernels, _source: random.Random) -> Iterator[Solver]:
    """Lets the solver choose, and blocks each kernel that it finds."""
    solver = kernels.solver()
    while solver.solve([], None):
        yield solver
        solver.add(other_than(kernels.kernel(solver)))


def lib_rs(kernels: Kernels, source: random.Random) -> Iterator[Solver]:
    """Is like `lib`, but steers the solver towards random values."""
    solver, codings = kernels.solver(), list(kernels.in_graph.values())
    while solve_near(solver, [], random_assumptions(codings, source)):
        yield solver
        solver.add(other_than(kernels.kernel(solver)))


def sdrp(kernels: Kernels, source: random.Random) -> Iterator[Solver]:
    """Symmetry-directed randomised partitioning, after Jackson, Simko and Sztipanovits (2013)."""
    merging = sorted({label for pair in kernels.pairs for label in pair})
    for pair in itertools.combinations(merging, 2):
        kernels.equal(*pair)
    moves = [symmetry.labels for symmetry in kernels.symmetries]
    solver, size = kernels.solver(), len(kernels.template.labels)
    # A partition says nothing of colours and guards, so those are left to chance.
    others = variables_in([kernels.template.colours, kernels.template.guards])
    codings = [kernels.in_graph[variable] for variable in others]
    blocked: list[list[tuple[int, int]]] = []
    chance = _FIRST_CHANCE
    while True:
        drawn = (minimised(_drawn(size, merging, chance, source), moves) for _ in range(_TRIES))
        allowed = (p for p in drawn if not any(all(p[a] == p[b] for a, b in q) for q in blocked))
        joins = [(a, b) for b, a in enumerate(next(allowed, ())) if a != b]
        needs = [kernels.equal(*pair) for pair in joins]
        if FALSE not in needs and solve_near(solver, needs, random_assumptions(codings, source)):
            yield solver
            solver.add(other_than(kernels.kernel(solver)))
            chance = min(_GREATEST_CHANCE, chance + _CHANCE_STEP)
        elif not joins:
            return
        else:
            kernels.clock.check()
            blocked.append(joins)
            chance = max(0.0, chance - _CHANCE_STEP)


def _drawn(size: int, merging: list[int], chance: float, source: random.Random) -> Partition:
    blocks = list(range(size))
    for before, label in itertools.pairwise(source.sample(merging, len(merging))):
        if source.random() < chance:
            blocks[label] = blocks[before]
    return _normal(blocks)


def _normal(blocks: Sequence[int]) -> Partition:
    least: dict[int, int] = {}
    return tuple([least.setdefault(block, label) for label, block in enumerate(blocks)])


def minimised(partition: Partition, moves: Sequence[Sequence[int]]) -> Partition:
    """Applies whichever symmetry lowers the partition's code most, until none does."""
    while True:
        images = (_normal([partition[image] for image in move]) for move in moves)
        best = min([partition, *images], key=_code)
        if best == partition:
            return partition
        partition = best


def _code(partition: Partition) -> list[tuple[int, int]]:
    """Returns a key that sorts as the bits "i and j share a block" do, for i < j, row by row."""
    blocks: dict[int, list[int]] = {}
    for label, block in enumerate(partition):
        blocks.setdefault(block, []).append(-label)
    pairs = (pair for block in blocks.values() for pair in itertools.combinations(block, 2))
    return sorted(pairs, reverse=True)


_ENUMERATORS: dict[str, Enumerator] = {"sdrp": sdrp, "lib": lib, "lib-rs": lib_rs}
