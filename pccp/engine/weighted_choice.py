"""A choice among listed values whose weights may be only partly known, filtered in linear time."""

from __future__ import annotations

from typing import Final, cast, final

from mypy_extensions import i64

from pccp.engine.draws import Choice, Choices, Draw
from pccp.engine.rationals import Ratio
from pccp.engine.store import AT_FIXPOINT, ENTAILED, FAILED
from pccp.engine.trail import Saved
from pccp.engine.variable import IntVar
from pccp.model import ranges
from pccp.model.integers import SUP, checked, lcm
from pccp.model.ranges import Ranges

# What u may do with respect to a value's interval [lo, hi). Along the values, each is false and
# then true, so bisection finds where it turns.
_MAY_BE_BELOW_HI: Final = 0
_IS_BELOW_HI: Final = 1
_MAY_BE_BELOW_LO: Final = 2
_IS_BELOW_LO: Final = 3


@final
class _Intervals:
    """For each value whose weight may be positive, the interval of u that may pick it."""

    def __init__(self, weights: list[Ratio]) -> None:
        scale = 1
        for weight in weights:
            denominator = weight.denominator
            if denominator.high != 1:
                scale = lcm(scale, denominator.low)
                scale = checked(scale if denominator.high == SUP else lcm(scale, denominator.high))
        #: Which of the law's values each interval belongs to.
        self.positions: list[int] = []
        self.known = True
        # Running sums of the weights' bounds. A missing upper bound counts as 0 here.
        self._least = [0]
        self._most = [0]
        self._first_unbounded: i64 = len(weights)
        self._last_unbounded: i64 = -1
        self.count: i64 = 0
        least = most = 0
        for position, weight in enumerate(weights):
            top, bottom = weight.numerator, weight.denominator
            if top.high == 0:
                continue
            self.known = self.known and weight.is_fixed()
            if bottom.high != SUP:
                least += top.low * (scale // bottom.high)
            if top.high != SUP:
                most += top.high * (scale // bottom.low)
            else:
                self._first_unbounded = min(self._first_unbounded, self.count)
                self._last_unbounded = self.count
            self.positions.append(position)
            self._least.append(least)
            self._most.append(most)
            self.count += 1
        self._all_least = least
        self._all_most = most

    def lo(self, i: i64) -> tuple[int, int]:
        if i <= self._last_unbounded:
            return 0, 1
        before = self._least[i]
        return before, before + self._all_most - self._most[i]

    def hi(self, i: i64) -> tuple[int, int]:
        if i >= self._first_unbounded:
            return 1, 1
        through = self._most[i + 1]
        return through, through + self._all_least - self._least[i + 1]

    def first_where(self, test: i64, draw: Draw, start: i64) -> i64:
        """The first interval from `start` on that passes the test; `count` if none does."""
        end = self.count
        while start < end:
            middle = (start + end) >> 1
            p, q = self.hi(middle) if test <= _IS_BELOW_HI else self.lo(middle)
            certain = test == _IS_BELOW_HI or test == _IS_BELOW_LO
            if draw.is_below(p, q) if certain else not draw.is_at_least(p, q):
                end = middle
            else:
                start = middle + 1
        return start


@final
class WeightedChoice(Choice):
    """x is the value whose share of the total weight holds u.

    The caller tells that x is one of the values, that no weight is negative and one is positive.
    """

    def __init__(
        self, choices: Choices, x: IntVar, values: list[int], weights: list[Ratio], filtering: bool
    ) -> None:
        super().__init__(choices, filtering)
        self._x = x
        self._values = values
        self._weights = weights
        self._ascending = _ascending_order(values)
        self._intervals: _Intervals | None = None

    def save(self, saved: Saved) -> None:
        super().save(saved)
        saved.thing = self._intervals

    def restore(self, saved: Saved) -> None:
        super().restore(saved)
        self._intervals = cast("_Intervals | None", saved.thing)

    def subscribe(self) -> None:
        for weight in self._weights:
            weight.numerator.watch(self)
            weight.denominator.watch(self)

    def propagate(self) -> i64:
        self.unsettle()
        intervals = self._intervals = _Intervals(self._weights)
        self.store.spend(len(self._weights) >> 1)
        if intervals.count == 0:
            return FAILED
        changes = self.store.changes
        if intervals.count < len(self._values) and (intervals.known or self.filtering):
            self._keep(intervals, 0, intervals.count)
        if changes != self.store.changes:
            # x may be one of its own weights.
            return self.propagate()
        return ENTAILED if intervals.known else AT_FIXPOINT

    def step(self) -> bool:
        intervals, draw = self._intervals, self.draw
        assert intervals is not None
        if not (intervals.known or self.filtering):
            self.settle()
            return False
        start = intervals.first_where(_MAY_BE_BELOW_HI, draw, 0)
        sure_start = intervals.first_where(_IS_BELOW_HI, draw, start)
        doubtful = self._member_between(intervals, start, sure_start)
        if doubtful >= 0:
            p, q = intervals.hi(doubtful)
            draw.pose(p, q)
            return True
        sure_end = intervals.first_where(_MAY_BE_BELOW_LO, draw, start)
        end = intervals.first_where(_IS_BELOW_LO, draw, sure_end)
        doubtful = self._member_between(intervals, sure_end, end)
        if doubtful >= 0:
            p, q = intervals.lo(doubtful)
            draw.pose(p, q)
            return True
        self.settle()
        self._keep(intervals, start, end)
        return False

    def _member_between(self, intervals: _Intervals, start: i64, end: i64) -> i64:
        """An interval near the middle whose value x still has, or -1: others need no question."""
        middle = (start + end) >> 1
        distance: i64 = 0
        while middle + distance < end or middle - distance > start:
            above, below = middle + distance, middle - distance - 1
            if above < end and self._x.contains(self._values[intervals.positions[above]]):
                return above
            if below >= start and self._x.contains(self._values[intervals.positions[below]]):
                return below
            distance += 1
        return -1

    def _keep(self, intervals: _Intervals, start: i64, end: i64) -> None:
        if end - start == 1:
            self._x.fix(self._values[intervals.positions[start]])
            return
        wanted = [False] * len(self._values)
        for i in range(start, end):
            wanted[intervals.positions[i]] = True
        kept: Ranges = []
        for position in self._ascending:
            if wanted[position]:
                value = self._values[position]
                ranges.extend(kept, value, value)
        self.store.spend(len(wanted) >> 2)
        self._x.keep(kept)


def _ascending_order(values: list[int]) -> list[int]:
    order = list(range(len(values)))
    for i in range(1, len(values)):
        if values[i - 1] > values[i]:
            order.sort(key=values.__getitem__)
            break
    return order
