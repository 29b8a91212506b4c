"""Bitwise operations, on two's complement numbers of any width."""

from __future__ import annotations

from typing import final

from pccp.engine.propagators.function import FunctionPropagator
from pccp.engine.variable import IntVar
from pccp.model.expr import Op


@final
class BitwisePropagator(FunctionPropagator):
    """Reasons on the leading bits that all values between two bounds share."""

    def prune(self) -> None:
        x, y, z = self.x, self.y, self.z
        if self.op is Op.BIT_AND:
            self._prune_and(x, y)
            self._prune_and(y, x)
        elif self.op is Op.BIT_OR:
            self._prune_or(x, y)
            self._prune_or(y, x)
        else:
            self._combine(z, x, y)
            self._combine(z, y, x)
        self._combine(x, y, z)

    def _prune_and(self, x: IntVar, y: IntVar) -> None:
        if x.low >= 0 or (x.high < 0 and y.high < 0):
            self.z.remove_above(x.high)
            x.remove_below(self.z.low)
        if x.low >= 0:
            self.z.remove_below(0)

    def _prune_or(self, x: IntVar, y: IntVar) -> None:
        if x.high < 0 or (x.low >= 0 and y.low >= 0):
            self.z.remove_below(x.low)
            x.remove_above(self.z.high)
        if x.high < 0:
            self.z.remove_above(-1)

    def _combine(self, x: IntVar, y: IntVar, z: IntVar) -> None:
        if not (x.bounded and y.bounded):
            return
        if x.low < 0 <= x.high or y.low < 0 <= y.high:
            reach = 1 << max(_width(x), _width(y))
            z.narrow(-reach, reach - 1)
            return
        x_open, y_open = _open_bits(x), _open_bits(y)
        if self.op is Op.BIT_AND:
            z.narrow((x.low & ~x_open) & (y.low & ~y_open), (x.low | x_open) & (y.low | y_open))
        elif self.op is Op.BIT_OR:
            z.narrow((x.low & ~x_open) | (y.low & ~y_open), (x.low | x_open) | (y.low | y_open))
        else:
            either = x_open | y_open
            z.narrow((x.low ^ y.low) & ~either, (x.low ^ y.low) | either)


def _open_bits(x: IntVar) -> int:
    """A mask of the low bits in which values of one sign may differ."""
    return (1 << (x.low ^ x.high).bit_length()) - 1


def _width(x: IntVar) -> int:
    return max(x.high, ~x.low).bit_length()
