"""Finds the greatest value of a quotient of polynomials in a box, by subdivision.

On a box, the quotient lies between the quotients of the two polynomials' Bernstein coefficients.
That bound closes with the square of the box's width, and is exact at a corner that is a peak.
"""

from __future__ import annotations

import heapq
import itertools
import math
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from pccp.games.rational import Quotient, rational
from pccp.games.unknowns import Point
from pccp.inference.credal.branch_and_bound import tolerance_at
from pccp.inference.credal.regions import FeasibleRegion
from pccp.model.reals import is_real_variable
from pccp.support.limits import Clock

#: The least and the greatest value of each of a region's axes.
Box = list[tuple[Any, Any]]

#: So many boxes are split in the hope of an exact answer, even if a close bound is known.
_FEWEST_SPLITS = 30


class BernsteinSearch:
    """No constraint may tie the region's axes. Points at which `success` is 0 do not count."""

    def __init__(
        self, score: Quotient, success: fmpq_mpoly, region: FeasibleRegion, clock: Clock
    ) -> None:
        self._clock = clock
        self._score = score
        self._success = success
        self._region = region
        self._whole: Box = [region.bounds[axis] for axis in region.axes]
        count = len(self._whole)
        self._degrees = list(map(max, score.top.degrees(), score.bottom.degrees(), [0] * count))
        self._ring = fmpq_mpoly_ctx.get(("x", 2 * count + 1))
        self._homogeneous = list(map(self._homogenised, score))
        self._order = itertools.count()
        self._splits = 0
        self._open: list[tuple[Any, int, Box]] = []
        self.value: Fraction | None = None
        self.point: Point = {}
        if not success.is_zero():
            self._open.append((-math.inf, next(self._order), self._whole))

    def bound(self) -> Any:
        return max([-x for x, _, _ in self._open[:1]] + [self.value] * (self.value is not None))

    def is_finished(self) -> bool:
        if not self._open or self.value is None:
            return not self._open
        tolerance = tolerance_at(self.value) if self._splits >= _FEWEST_SPLITS else 0
        return bool(self.bound() - self.value <= tolerance)

    def step(self) -> None:
        self._clock.check()
        box = self._open[0][2]
        halves = self._halves(box)
        for corner in sorted({x for each in halves or [box] for x in itertools.product(*each)}):
            self._try(corner)
        self._splits += 1
        parts = [(-self._most_in(half), next(self._order), half) for half in halves]
        heapq.heappop(self._open)
        for part in parts:
            heapq.heappush(self._open, part)

    def _try(self, corner: tuple[Any, ...]) -> None:
        place = [*map(rational, corner), fmpq(0)]
        if self._success(*place) and (bottom := self._score.bottom(*place)):
            value = _fraction(self._score.top(*place) / bottom)
            is_better = self.value is None or value > self.value
            if is_better and (point := self._region.assignment(corner)) is not None:
                self.value, self.point = value, point

    def _homogenised(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        """Gives each axis a second variable, which brings each term up to that axis's degree."""
        terms = {}
        for (*powers, _), factor in polynomial.terms():
            terms[*powers, *[a - b for a, b in zip(self._degrees, powers, strict=True)], 0] = factor
        return self._ring.from_dict(terms)

    def _most_in(self, box: Box) -> Any:
        # Putting (low + high x) / (1 + x) for an axis gives the Bernstein coefficients, each times
        # a binomial that both polynomials share.
        names = self._ring.gens()[: len(box)]
        ends = [
            rational(low) + rational(high) * x for x, (low, high) in zip(names, box, strict=True)
        ]
        images = [*ends, *[1 + x for x in names], self._ring.constant(0)]
        tops, bottoms = (each.compose(*images).to_dict() for each in self._homogeneous)
        signs = {1 if factor > 0 else -1 for factor in bottoms.values()}
        if len(signs) != 1:
            is_a_point = all(low == high for low, high in box)
            return -math.inf if is_a_point else math.inf
        sign = signs.pop()
        if any(sign * factor > 0 for powers, factor in tops.items() if powers not in bottoms):
            return math.inf
        return _fraction(max(tops.get(powers, 0) / factor for powers, factor in bottoms.items()))

    def _halves(self, box: Box) -> list[Box]:
        shares = [
            (high - low) / (last - first or 1) * (1 if degree else Fraction(1, 10**9))
            for (low, high), (first, last), degree in zip(
                box, self._whole, self._degrees, strict=True
            )
        ]
        if not any(shares):
            return []
        column = shares.index(max(shares))
        low, high = box[column]
        if is_real_variable(self._region.axes[column]):
            ends = [_round_middle(low, high)] * 2
        else:
            ends = [(low + high) // 2, (low + high) // 2 + 1]
        halves = (low, ends[0]), (ends[1], high)
        return [[*box[:column], half, *box[column + 1 :]] for half in halves]


def _round_middle(low: Any, high: Any) -> Fraction:
    """Returns a number near the middle that has few decimal places."""
    middle = Fraction(low + high, 2)
    rounded = (round(middle, places) for places in itertools.count())
    return next(each for each in rounded if 4 * abs(each - middle) <= high - low)


def _fraction(number: fmpq) -> Fraction:
    return Fraction(int(number.p), int(number.q))
