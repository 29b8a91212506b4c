"""Orders the variables of tables for elimination, so that the tables on the way stay small."""

from __future__ import annotations

import heapq
import math
import random
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from pccp.support.limits import Clock

#: Another order is tried while the best has this many cells for each step of all tries so far.
_CELLS_A_STEP = 400
_MOST_TRIES = 12
_STEPS_A_CHECK = 500
#: No machine holds a table with more cells, so such an order is given up.
_HOPELESS = 10**13


class EliminationOrder(NamedTuple):
    variables: list[int]
    #: The cells of the largest table, and of all of them.
    largest: float
    cells: float


def elimination_order(
    scopes: Sequence[Sequence[int]],
    sizes: Sequence[int],
    clock: Clock,
    last: Collection[int] = (),
    most: float = _HOPELESS,
) -> EliminationOrder:
    """Each try takes the variable whose neighbours lack the fewest links, weighed by their sizes.

    That is weighted min-fill (Kjaerulff, 1990). The variables in `last` come after all others.
    An order with more cells than `most` is left unfinished.
    """
    best, steps = EliminationOrder([], math.inf, math.inf), 0
    for attempt in range(_MOST_TRIES):
        graph = _Graph(scopes, sizes, attempt)
        found = graph.eliminated(last, min(best.cells, most), clock)
        best = found if found.cells < best.cells or not attempt else best
        steps += graph.steps
        if best.cells < _CELLS_A_STEP * steps or best.cells >= most:
            break
    return best


class _Graph:
    def __init__(self, scopes: Iterable[Sequence[int]], sizes: Sequence[int], attempt: int) -> None:
        self._sizes = sizes
        self._around: dict[int, set[int]] = {}
        for scope in scopes:
            for variable in scope:
                self._around.setdefault(variable, set()).update(scope)
        for variable, others in self._around.items():
            others.discard(variable)
        #: Later tries leave out the sizes in turn, and blur the scores.
        self._weighs = attempt % 2 == 0
        self._blur = random.Random(attempt) if attempt > 1 else None
        self.steps = self._next_check = 0

    def _score(self, variable: int) -> tuple[float, int]:
        around, size_of = self._around[variable], self._sizes.__getitem__
        self.steps += len(around) + 1
        if self._weighs:
            fill = sum(
                size_of(x) * (sum(map(size_of, around - self._around[x])) - size_of(x))
                for x in around
            )
        else:
            fill = sum(len(around - self._around[x]) - 1 for x in around)
        factor = 1 if self._blur is None else 1 + self._blur.random() / 2
        return fill * factor, math.prod(map(size_of, around))

    def eliminated(self, last: Collection[int], most: float, clock: Clock) -> EliminationOrder:
        """It stops once the cells pass `most`."""
        least = min([math.prod([self._sizes[y] for y in x]) for x in self._around.values()] or [0])
        if least >= most:
            return EliminationOrder([], least, least)
        scores = {x: (x in last, *self._score(x), x) for x in self._around}
        heap = sorted(scores.values())
        order: list[int] = []
        largest, cells = 1, 0
        while heap and cells < most:
            *_, fill, product, variable = score = heapq.heappop(heap)
            if scores.get(variable) != score:
                continue
            if self.steps > self._next_check:
                self._next_check = self.steps + _STEPS_A_CHECK
                clock.check()
            del scores[variable]
            order.append(variable)
            largest = max(largest, product * self._sizes[variable])
            cells += product * self._sizes[variable]
            for other in sorted(self._remove(variable, has_fill=fill > 0)):
                scores[other] = other in last, *self._score(other), other
                heapq.heappush(heap, scores[other])
        return EliminationOrder(order, largest, cells)

    def _remove(self, variable: int, *, has_fill: bool) -> set[int]:
        """Joins its neighbours, and returns the variables whose scores are worth updating."""
        around = self._around.pop(variable)
        touched = set()
        for other in around:
            own = self._around[other]
            own.discard(variable)
            for new in around - own - {other} if has_fill else ():
                touched |= own & self._around[new]
                own.add(new)
            # A hub would be scored again for each of its many leaves.
            if len(own) < 32 or has_fill or len(own).bit_count() == 1:
                touched.add(other)
        return touched - {variable} | {x for x in around if len(self._around[x]) < 32}
