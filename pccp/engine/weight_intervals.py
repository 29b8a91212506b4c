"""For each value of a law, the interval [lo, hi) of draws that may pick it."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from pccp.engine.draws import Draw
from pccp.engine.rationals import Ratio
from pccp.model.integers import SUP, checked, lcm

# What u may do with respect to a value's interval. Along the values, each is false and then
# true, so bisection finds where it turns.
MAY_BE_BELOW_HI: Final = 0
IS_BELOW_HI: Final = 1
MAY_BE_BELOW_LO: Final = 2
IS_BELOW_LO: Final = 3

#: A long law keeps only one running sum in 2^_STRIDE_BITS, so that a pass allocates little.
_STRIDE_BITS: Final = 5
#: A law counts as long if it has more weights than this.
_LONG: Final = 64


@final
class WeightIntervals:
    """The intervals for the weights' current bounds. They are valid until a weight changes."""

    def __init__(self, weights: list[Ratio]) -> None:
        self.weights = weights
        self.count: i64 = len(weights)
        self._scale = 1
        self._stride_bits: i64 = _STRIDE_BITS if len(weights) > _LONG else 0
        self._first_unbounded: i64 = self.count
        self._last_unbounded: i64 = -1
        #: Whether every weight is fixed.
        self.known = True
        #: How many weights are certainly zero.
        self.zeros: i64 = 0
        # Running sums of the weights' bounds. A missing upper bound counts as 0 here.
        self._least: list[int] = []
        self._most: list[int] = []
        self._all_least = 0
        self._all_most = 0
        if not self._add_up():
            self._find_scale()
            self._add_up()

    def _add_up(self) -> bool:
        """Computes the running sums. Returns False if the weights need a common scale first."""
        self._least, self._most = [], []
        self.zeros = 0
        one: i64 = 1
        mask = (one << self._stride_bits) - 1
        least = most = 0
        for i in range(self.count):
            weight = self.weights[i]
            if self._scale == 1 and not (weight.denominator.high == 1 or self._is_whole(weight)):
                return False
            if i & mask == 0:
                self._least.append(least)
                self._most.append(most)
            high = weight.numerator.high
            if high == 0:
                self.zeros += 1
            elif not weight.is_fixed():
                self.known = False
                if not weight.numerator.bounded:
                    self._first_unbounded = min(self._first_unbounded, i)
                    self._last_unbounded = i
            least += self._lower(weight)
            most += self._upper(weight)
        self._all_least, self._all_most = least, most
        return True

    def _is_whole(self, weight: Ratio) -> bool:
        """Whether the weight's bounds are integers although its denominator is unbounded."""
        return weight.denominator.low == 1 and not weight.denominator.bounded

    def _find_scale(self) -> None:
        for weight in self.weights:
            denominator = weight.denominator
            self._scale = lcm(self._scale, denominator.low)
            if denominator.high != SUP:
                self._scale = checked(lcm(self._scale, denominator.high))

    def _lower(self, weight: Ratio) -> int:
        if not weight.denominator.bounded:
            return 0
        if self._scale == 1:
            return weight.numerator.low
        return weight.numerator.low * (self._scale // weight.denominator.high)

    def _upper(self, weight: Ratio) -> int:
        if not weight.numerator.bounded:
            return 0
        if self._scale == 1:
            return weight.numerator.high
        return weight.numerator.high * (self._scale // weight.denominator.low)

    def _sums_before(self, i: i64) -> tuple[int, int]:
        if i == self.count:
            return self._all_least, self._all_most
        kept = i >> self._stride_bits
        least, most = self._least[kept], self._most[kept]
        for j in range(kept << self._stride_bits, i):
            least += self._lower(self.weights[j])
            most += self._upper(self.weights[j])
        return least, most

    def lo(self, i: i64) -> tuple[int, int]:
        if i <= self._last_unbounded:
            return 0, 1
        least, most = self._sums_before(i)
        # If only zeros follow, nothing from here on is ever picked.
        return (1, 1) if most == self._all_most else (least, least + self._all_most - most)

    def hi(self, i: i64) -> tuple[int, int]:
        if i >= self._first_unbounded:
            return 1, 1
        least, most = self._sums_before(i + 1)
        return (0, 1) if most == 0 else (most, most + self._all_least - least)

    def first_where(self, test: i64, draw: Draw, start: i64) -> i64:
        """The first interval from `start` on that passes the test; `count` if none does."""
        end = self.count
        while start < end:
            middle = (start + end) >> 1
            p, q = self.hi(middle) if test <= IS_BELOW_HI else self.lo(middle)
            certain = test == IS_BELOW_HI or test == IS_BELOW_LO
            if draw.is_below(p, q) if certain else not draw.is_at_least(p, q):
                end = middle
            else:
                start = middle + 1
        return start
