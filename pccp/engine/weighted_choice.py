"""A choice among listed values whose weights may be only partly known, filtered in linear time."""

from __future__ import annotations

from typing import cast, final

from mypy_extensions import i64

from pccp.engine.draws import Choice, Choices, Draw
from pccp.engine.rationals import Ratio, with_bounds_of
from pccp.engine.real_variable import RealVar
from pccp.engine.store import AT_FIXPOINT, ENTAILED, FAILED
from pccp.engine.trail import TrailEntry
from pccp.engine.two_way_filter import TwoWayFilter, two_way_filter
from pccp.engine.variable import IntVar
from pccp.engine.weight_intervals import (
    IS_BELOW_HI,
    IS_BELOW_LO,
    MAY_BE_BELOW_HI,
    MAY_BE_BELOW_LO,
    WeightIntervals,
)
from pccp.model.ranges import Ranges


@final
class WeightedChoice(Choice):
    """x is the value whose share of the total weight holds u.

    The caller tells that x is one of the values, that no weight is negative and one is positive.
    """

    def __init__(
        self,
        choices: Choices,
        draw: Draw,
        x: IntVar,
        values: list[int],
        weights: list[Ratio],
        filtering: bool,
    ) -> None:
        super().__init__(choices, draw, x, filtering)
        self._values = values
        self.weights = weights
        #: The weights that are reals, by position. Their entries in `weights` are ignored.
        self.reals: dict[int, RealVar] = {}
        self._ascending = _ascending_order(values)
        self._intervals: WeightIntervals | None = None
        self._two_way: TwoWayFilter | None = None

    def save(self, saved: TrailEntry) -> None:
        super().save(saved)
        saved.thing = self._intervals
        saved.link = self._two_way

    def restore(self, saved: TrailEntry) -> None:
        super().restore(saved)
        self._intervals = cast("WeightIntervals | None", saved.thing)
        self._two_way = cast("TwoWayFilter | None", saved.link)

    def subscribe(self) -> None:
        for weight in self.weights:
            weight.numerator.watch(self)
            weight.denominator.watch(self)
        for real in self.reals.values():
            real.watch(self)
        if self.choices.searching:
            self.begin_search()

    def parameters(self) -> list[IntVar]:
        return [part for weight in self.weights for part in (weight.numerator, weight.denominator)]

    def parts(self) -> list[object]:
        found = super().parts()
        for position, weight in enumerate(self.weights):
            found.append(self._values[position])
            found.append(self.reals.get(position, weight))
        return found

    def begin_search(self) -> None:
        if self.filtering and not self.reals:
            self.store.trail.protect(self)
            self._two_way = two_way_filter(self.draw, self.x, self._values, self.weights)
            self.x.watch(self)
            self.store.schedule(self)

    def propagate(self) -> i64:
        if self.choices.searching:
            two_way = self._two_way
            if two_way is not None:
                status = two_way.propagate()
                if status != AT_FIXPOINT:
                    return status
            if not self._is_known():
                if not self.settled:
                    self.settle()
                return AT_FIXPOINT
        self.unsettle()
        intervals = self._intervals = WeightIntervals(self._current_weights())
        self.store.spend(intervals.count >> 1)
        if intervals.zeros == intervals.count:
            return FAILED
        changes = self.store.changes
        if intervals.zeros > 0 and (intervals.known or self.filtering):
            self._keep(0, intervals.count)
        if changes != self.store.changes and not self.store.failed:
            # x may be one of its own weights.
            return self.propagate()
        return ENTAILED if intervals.known else AT_FIXPOINT

    def _is_known(self) -> bool:
        for weight in self._current_weights():
            if not weight.is_fixed():
                return False
        return True

    def _current_weights(self) -> list[Ratio]:
        if not self.reals:
            return self.weights
        weights = list(self.weights)
        for position, real in self.reals.items():
            weights[position] = with_bounds_of(real)
        return weights

    def step(self) -> bool:
        intervals, draw = self._intervals, self.draw
        assert intervals is not None
        if not (intervals.known or self.filtering):
            self.settle()
            return False
        start = intervals.first_where(MAY_BE_BELOW_HI, draw, 0)
        doubtful = self._member_between(start, intervals.first_where(IS_BELOW_HI, draw, start))
        if doubtful >= 0:
            p, q = intervals.hi(doubtful)
            draw.pose(p, q)
            return True
        sure_end = intervals.first_where(MAY_BE_BELOW_LO, draw, start)
        end = intervals.first_where(IS_BELOW_LO, draw, sure_end)
        doubtful = self._member_between(sure_end, end)
        if doubtful >= 0:
            p, q = intervals.lo(doubtful)
            draw.pose(p, q)
            return True
        self.settle()
        self._keep(start, end)
        return False

    def _may_be_picked(self, position: i64) -> bool:
        intervals = self._intervals
        assert intervals is not None
        return intervals.weights[position].numerator.high > 0

    def _member_between(self, start: i64, end: i64) -> i64:
        """Finds a position near the middle whose value x may take, or -1 if there is none."""
        middle = (start + end) >> 1
        distance: i64 = 0
        while middle + distance < end or middle - distance > start:
            above, below = middle + distance, middle - distance - 1
            if above < end and self._may_be_picked(above) and self.x.contains(self._values[above]):
                return above
            if (
                below >= start
                and self._may_be_picked(below)
                and self.x.contains(self._values[below])
            ):
                return below
            distance += 1
        return -1

    def _keep(self, start: i64, end: i64) -> None:
        if end - start == 1 and self._may_be_picked(start):
            self.x.fix(self._values[start])
            return
        order = self._ascending
        first, last = (start, end) if order is None else (i64(0), i64(len(order)))
        kept: Ranges = []
        high = 0
        for i in range(first, last):
            position: i64 = i if order is None else i64(order[i])
            if start <= position < end and self._may_be_picked(position):
                value = self._values[position]
                if not kept:
                    kept.append(value)
                elif value - 1 > high:
                    kept.append(high)
                    kept.append(value)
                high = value
        if kept:
            kept.append(high)
        self.store.spend((last - first) >> 2)
        self.x.keep(kept)


def _ascending_order(values: list[int]) -> list[int] | None:
    """The positions in the order of their values; None if they are in order already."""
    for i in range(1, len(values)):
        if values[i - 1] > values[i]:
            return sorted(range(len(values)), key=values.__getitem__)
    return None
