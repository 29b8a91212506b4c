"""Bounds a loop that meets an unknown more than once, by parameter lifting (Quatmann et al., 2016).

Within a box, nature picks a corner anew at each node. That gains less as the box gets smaller.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from pccp.games.corners import Box, NaturesGame
from pccp.games.criteria import Criterion
from pccp.games.game import Game
from pccp.games.graph import Graph
from pccp.games.unknowns import Point
from pccp.inference.credal.regions import FeasibleRegion
from pccp.model.reals import is_real_variable

_TOLERANCE = Fraction(1, 10**6)


class BoxSearch:
    """No constraint may tie the region's axes to each other."""

    def __init__(
        self, graph: Graph, region: FeasibleRegion, criterion_on: Callable[[Game], Criterion]
    ) -> None:
        self._graph = graph
        self._region = region
        self._criterion_on = criterion_on
        self._whole: Box = [region.bounds[axis] for axis in region.axes]
        self._order = itertools.count()
        self._open: list[tuple[Any, int, Box]] = [(-math.inf, next(self._order), self._whole)]
        self.value: Fraction | None = None
        self.point: Point = {}

    def bound(self) -> Any:
        return max([-x for x, _, _ in self._open[:1]] + [self.value] * (self.value is not None))

    def is_finished(self) -> bool:
        return not self._open or (
            self.value is not None and self.bound() - self.value <= _TOLERANCE
        )

    def step(self) -> None:
        box = self._open[0][2]
        nature = NaturesGame(self._graph, self._region, Fraction(0), box)
        criterion = self._criterion_on(nature.game)
        estimate, parts = criterion.most({}, self.value), []
        if estimate is not None:
            policy, _ = nature.game.policy_from(estimate.picks)
            reached = criterion.most(policy, self.value)
            if reached is not None and (self.value is None or reached.value > self.value):
                self.value, self.point = reached.value, nature.weights(policy)[0]
            if self.value is None or estimate.value > self.value:
                parts = [(-estimate.value, next(self._order), half) for half in self._halves(box)]
        heapq.heappop(self._open)
        for part in parts:
            heapq.heappush(self._open, part)

    def _halves(self, box: Box) -> list[Box]:
        shares = [
            (high - low) / (last - first or 1)
            for (low, high), (first, last) in zip(box, self._whole, strict=True)
        ]
        column = shares.index(max(shares))
        low, high = box[column]
        middle = Fraction(low + high, 2)
        is_real = is_real_variable(self._region.axes[column])
        ends = (middle, middle) if is_real else (math.floor(middle), math.floor(middle) + 1)
        halves = [(low, ends[0]), (ends[1], high)] if low < high else []
        return [[*box[:column], half, *box[column + 1 :]] for half in halves]
