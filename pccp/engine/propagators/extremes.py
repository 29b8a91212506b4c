"""Absolute value, minimum and maximum."""

from __future__ import annotations

from typing import final

from mypy_extensions import i64

from pccp.engine.folds import Fold, Foldable, FoldStep, RemainingRange
from pccp.engine.intervals import magnitude, negated
from pccp.engine.store import CHEAP, ENTAILED, LINEAR, ON_BOUNDS, ON_DOMAIN, RAN, Propagator
from pccp.engine.variable import IntVar, constant
from pccp.model.integers import INF, SUP


def least_magnitude(x: IntVar) -> int:
    above = x.at_or_above(0) if x.high >= 0 else SUP
    below = -x.at_or_below(0) if x.low <= 0 else SUP
    return min(above, below)


def keep_magnitude(x: IntVar, least: int, greatest: int) -> None:
    x.narrow(negated(greatest), greatest)
    if least > 0:
        x.remove_range(1 - least, least - 1)


@final
class AbsolutePropagator(Propagator):
    """z = abs(x)"""

    def __init__(self, x: IntVar, z: IntVar) -> None:
        super().__init__(x.store, ON_DOMAIN, CHEAP)
        self._x = x
        self._z = z

    def subscribe(self) -> None:
        self._x.watch(self)
        self._z.watch(self)

    def parts(self) -> list[object]:
        return [self._x, self._z]

    def outputs(self) -> list[object]:
        return [self._z]

    def propagate(self) -> i64:
        x, z = self._x, self._z
        z.narrow(least_magnitude(x), magnitude(x.low, x.high))
        if x.is_fixed():
            return ENTAILED
        keep_magnitude(x, z.low, z.high)
        return RAN


@final
class MinMaxPropagator(Foldable):
    """z is the greatest of the items, or the least. The code speaks of the greatest."""

    def __init__(self, items: list[IntVar], z: IntVar, greatest: bool) -> None:
        super().__init__(z.store, ON_BOUNDS, CHEAP if len(items) < 3 else LINEAR)
        self._items = items
        self._z = z
        self._greatest = greatest

    def subscribe(self) -> None:
        for item in self._items:
            item.watch(self)
        self._z.watch(self)

    def parts(self) -> list[object]:
        fixed = [item.low for item in self._items if item.is_fixed()]
        extreme = None if not fixed else max(fixed) if self._greatest else min(fixed)
        return [self._greatest, self._z, extreme, *[x for x in self._items if not x.is_fixed()]]

    def outputs(self) -> list[object]:
        return [self._z]

    def fold(self) -> Fold:
        return _MinMaxFold(self._items, self._z, self._greatest)

    def propagate(self) -> i64:
        z = self._z
        low = high = INF
        for item in self._items:
            low, high = max(low, self._low(item)), max(high, self._high(item))
        self._narrow(z, low, high)
        if low == high:
            return ENTAILED
        low, high = self._low(z), self._high(z)
        candidates: i64 = 0
        candidate = z
        for item in self._items:
            self._narrow(item, INF, high)
            if self._high(item) >= low:
                candidates += 1
                candidate = item
        if candidates == 1:
            self._narrow(candidate, low, high)
        return RAN

    def _low(self, x: IntVar) -> int:
        return x.low if self._greatest else negated(x.high)

    def _high(self, x: IntVar) -> int:
        return x.high if self._greatest else negated(x.low)

    def _narrow(self, x: IntVar, low: int, high: int) -> None:
        if self._greatest:
            x.narrow(low, high)
        else:
            x.narrow(negated(high), negated(low))


@final
class _MinMaxFold(Fold):
    def __init__(self, items: list[IntVar], z: IntVar, greatest: bool) -> None:
        super().__init__(items, z)
        self._sign = 1 if greatest else -1

    def step(self, position: int, value: int, remaining: RemainingRange) -> FoldStep:
        return FoldStep(self._sign * value, True)

    def rest(self, positions: list[int], number: int) -> Propagator:
        items = [self.inputs[position] for position in positions]
        items.append(constant(self.result.store, self._sign * number))
        return MinMaxPropagator(items, self.result, self._sign == 1)
