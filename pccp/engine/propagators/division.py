"""Quotients and remainders, floored and truncated."""

from __future__ import annotations

from typing import final

from pccp.engine.intervals import ceil_over, floor_over, magnitude, negated, plus, times
from pccp.engine.propagators.extremes import keep_magnitude, least_magnitude
from pccp.engine.propagators.function import FunctionPropagator
from pccp.engine.variable import IntVar
from pccp.model.expr import Op
from pccp.model.integers import INF, SUP


@final
class QuotientPropagator(FunctionPropagator):
    """DIV or QUOT. A negative divisor is handled by negating both operands."""

    def prune(self) -> None:
        x, y, z = self.x, self.y, self.z
        low, high = (0, 0) if y.contains(0) else (SUP, INF)
        if y.high > 0:
            least = y.at_or_above(1)
            low = min(low, self._lowest(x.low, least, y.high))
            high = max(high, self._highest(x.high, least, y.high))
        if y.low < 0:
            least = -y.at_or_below(-1)
            low = min(low, self._lowest(negated(x.high), least, negated(y.low)))
            high = max(high, self._highest(negated(x.low), least, negated(y.low)))
        z.narrow(low, high)
        if y.low > 0:
            low, high = self._dividends(y.low, y.high)
            x.narrow(low, high)
        elif y.high < 0:
            low, high = self._dividends(-y.high, negated(y.low))
            x.narrow(negated(high), negated(low))
        if x.low >= 0 and y.low > 0:
            self._prune_divisor()

    def _lowest(self, dividend: int, least: int, greatest: int) -> int:
        return self._over(dividend, least if dividend < 0 else greatest)

    def _highest(self, dividend: int, least: int, greatest: int) -> int:
        return self._over(dividend, least if dividend > 0 else greatest)

    def _over(self, dividend: int, divisor: int) -> int:
        if self.op is Op.QUOT and dividend < 0:
            return ceil_over(dividend, divisor)
        return floor_over(dividend, divisor)

    def _dividends(self, least: int, greatest: int) -> tuple[int, int]:
        """Bounds on the dividend, for a divisor in a positive range."""
        low, high = self.z.low, self.z.high
        truncates = self.op is Op.QUOT
        if truncates and low <= 0:
            lowest = plus(times(plus(low, -1), greatest), 1)
        else:
            lowest = times(low, least if low > 0 else greatest)
        if truncates and high < 0:
            return lowest, high * least
        return lowest, plus(times(plus(high, 1), greatest if high >= 0 else least), -1)

    def _prune_divisor(self) -> None:
        x, y, z = self.x, self.y, self.z
        if z.low > 0:
            y.remove_above(floor_over(x.high, z.low))
        if 0 <= z.high < SUP:
            y.remove_below(x.low // (z.high + 1) + 1)


@final
class RemainderPropagator(FunctionPropagator):
    """MOD, with the divisor's sign, or REM, with the dividend's."""

    def prune(self) -> None:
        x, y, z = self.x, self.y, self.z
        signed = y if self.op is Op.MOD else x
        reach = max(plus(magnitude(y.low, y.high), -1), 0)
        z.narrow(negated(reach) if signed.low < 0 else 0, reach if signed.high > 0 else 0)
        if z.low > 0:
            signed.remove_below(z.low)
        elif z.high < 0:
            signed.remove_above(z.high)
        if not z.contains(0):
            keep_magnitude(y, least_magnitude(z) + 1, SUP)
        if self.op is Op.REM or (x.low >= 0 and y.low >= 0) or (x.high <= 0 and y.high <= 0):
            z.narrow(min(x.low, 0), max(x.high, 0))
        if y.is_fixed() and y.low != 0 and not z.store.failed:
            if signed.low >= 0:
                _prune_residues(x, abs(y.low), z, 0)
            elif signed.high <= 0:
                _prune_residues(x, abs(y.low), z, 1 - abs(y.low))


def _prune_residues(x: IntVar, modulus: int, z: IntVar, first: int) -> None:
    """z is the one value congruent to x among the `modulus` values from `first` on."""
    if x.low != INF:
        residue = first + (x.low - first) % modulus
        if not z.low <= residue <= z.high:
            x.remove_below(x.low + (z.low - residue) % modulus)
    if x.high != SUP:
        residue = first + (x.high - first) % modulus
        if not z.low <= residue <= z.high:
            x.remove_above(x.high - (residue - z.high) % modulus)
    if x.bounded and (x.low - first) // modulus == (x.high - first) // modulus:
        z.narrow(first + (x.low - first) % modulus, first + (x.high - first) % modulus)
