"""Products and powers, by reasoning on bounds."""

from __future__ import annotations

from typing import final

from mypy_extensions import i64

from pccp.engine.intervals import (
    ceil_over,
    ceil_root,
    floor_log,
    floor_over,
    floor_root,
    magnitude,
    negated,
    product_range,
    raised,
)
from pccp.engine.propagators.extremes import keep_magnitude, least_magnitude
from pccp.engine.propagators.function import FunctionPropagator
from pccp.engine.store import ENTAILED, RAN, Propagator
from pccp.engine.variable import IntVar
from pccp.model import ranges
from pccp.model.expr import Op
from pccp.model.integers import INF, LARGEST, SMALLEST, SUP
from pccp.model.ranges import Ranges


@final
class ProductPropagator(FunctionPropagator):
    """z = x * y, where z occurs in linear constraints only.

    Once a factor is fixed, z is replaced there by a multiple of the other. The store is then the
    same as if that factor had been known from the start.
    """

    def __init__(self, x: IntVar, y: IntVar, z: IntVar) -> None:
        super().__init__(Op.MUL, x, y, z)
        z.is_product = True

    def renewed(self) -> Propagator | None:
        return ProductPropagator(self.x, self.y, self.z)

    def propagate(self) -> i64:
        x, y, z = self.x, self.y, self.z
        if x.is_fixed() and y.is_fixed():
            z.fix(x.low * y.low)
        elif x.is_fixed():
            self._become_multiple(x.low, y)
        elif y.is_fixed():
            self._become_multiple(y.low, x)
        else:
            self.prune()
            return RAN
        return ENTAILED

    def prune(self) -> None:
        x, y, z = self.x, self.y, self.z
        if x is y:
            _prune_power(x, 2, z)
            return
        low, high = product_range(x.low, x.high, y.low, y.high)
        z.narrow(low, high)
        _prune_factor(x, y, z)
        _prune_factor(y, x, z)

    def _become_multiple(self, factor: int, other: IntVar) -> None:
        if factor == 0:
            self.z.fix(0)
            return
        self.retire()
        other.keep(_divided(self.z.ranges(), factor))
        self.z.replace_by(factor, other)


def _divided(multiples: Ranges, factor: int) -> Ranges:
    """Returns the integers whose product with `factor` is among `multiples`."""
    if factor < 0:
        multiples, factor = ranges.mirrored(multiples), -factor
    quotients: Ranges = []
    for i in range(0, len(multiples), 2):
        low, high = ceil_over(multiples[i], factor), floor_over(multiples[i + 1], factor)
        if low <= high:
            ranges.extend(quotients, low, high)
    return quotients


def _prune_factor(x: IntVar, y: IntVar, z: IntVar) -> None:
    if not z.contains(0):
        x.remove(0)
    elif y.contains(0):
        return
    low, high = SUP, INF
    if y.high > 0:
        low, high = _exact_quotients(z.low, z.high, y.at_or_above(1), y.high)
    if y.low < 0:
        other_low, other_high = _exact_quotients(
            negated(z.high), negated(z.low), -y.at_or_below(-1), negated(y.low)
        )
        low, high = min(low, other_low), max(high, other_high)
    x.narrow(low, high)


def _exact_quotients(low: int, high: int, least: int, greatest: int) -> tuple[int, int]:
    """Bounds on a range divided by a positive range; (SUP, INF) if no integer is between."""
    lowest = ceil_over(low, least if low < 0 else greatest)
    highest = floor_over(high, least if high > 0 else greatest)
    return (lowest, highest) if lowest <= highest else (SUP, INF)


@final
class PowerPropagator(FunctionPropagator):
    def __init__(self, x: IntVar, y: IntVar, z: IntVar) -> None:
        super().__init__(Op.POW, x, y, z)

    def prune(self) -> None:
        x, y, z = self.x, self.y, self.z
        if y.high <= 0 and (y.high < 0 or y.low == 0):
            z.fix(1 if y.low == 0 else 0)
        elif y.is_fixed():
            _prune_power(x, y.low, z)
        else:
            self._prune_with_open_exponent()

    def _prune_with_open_exponent(self) -> None:
        x, y, z = self.x, self.y, self.z
        greatest = raised(max(magnitude(x.low, x.high), 1), y.high)
        if x.low < 0:
            _narrow_within_limit(z, negated(greatest), greatest)
        else:
            least = raised(x.low, y.low) if x.low > 0 and y.low >= 0 else 0
            _narrow_within_limit(z, least, greatest)
        if x.low < 2:
            return
        if z.high != SUP:
            y.remove_above(floor_log(z.high, x.low) if z.high >= 1 else -1)
        if z.low >= 1:
            y.remove_below(0)
        if z.low >= 2:
            y.remove_below(1 if x.high == SUP else floor_log(z.low - 1, x.high) + 1)


def _prune_power(x: IntVar, degree: int, z: IntVar) -> None:
    """z = x ^ degree, for a degree of at least 1."""
    if degree % 2 == 1:
        _narrow_within_limit(z, _odd_power(x.low, degree), _odd_power(x.high, degree))
        x.narrow(
            ceil_root(z.low, degree) if z.low >= 0 else negated(floor_root(negated(z.low), degree)),
            floor_root(z.high, degree) if z.high >= 0 else -ceil_root(-z.high, degree),
        )
        return
    least, greatest = least_magnitude(x), magnitude(x.low, x.high)
    _narrow_within_limit(z, raised(least, degree), raised(greatest, degree))
    if not z.store.failed:
        keep_magnitude(x, ceil_root(z.low, degree), floor_root(z.high, degree))


def _odd_power(base: int, degree: int) -> int:
    return raised(base, degree) if base >= 0 else negated(raised(negated(base), degree))


def _narrow_within_limit(z: IntVar, low: int, high: int) -> None:
    """`raised` understates what is past the limit, so such a bound must not cut anything off."""
    z.narrow(INF if low < SMALLEST else low, SUP if high > LARGEST else high)
