"""The nodes that only reals have."""

from __future__ import annotations

import numpy as np

from pccp.backends.arrays import spans
from pccp.backends.arrays.nodes import Implied, Node
from pccp.backends.arrays.spans import Array, Span
from pccp.model.expr import Op

#: Units in the last place that numpy's functions are allowed to be off by.
_ERROR = 8


class AsReal(Node):
    def at(self, args: list[Array]) -> Array:
        return spans.floats_of(args[0])

    def over(self, args: list[Span]) -> Span:
        return spans.as_reals(args[0])

    def back(self, result: Span, args: list[Span]) -> Implied:
        yield 0, spans.as_integers(result, args[0])


class Inverse(Node):
    def at(self, args: list[Array]) -> Array:
        return 1 / args[0]

    def over(self, args: list[Span]) -> Span:
        return spans.inverse(args[0])

    def back(self, result: Span, args: list[Span]) -> Implied:
        yield 0, spans.inverse(result)


class Monotone(Node):
    """An increasing function: `exp`, or `sqrt` or `log` of an argument that is not negative."""

    def __init__(self, op: Op, arg: Node) -> None:
        self._function, self._inverse = {
            Op.SQRT: (np.sqrt, np.square),
            Op.EXP: (np.exp, np.log),
            Op.LOG: (np.log, np.exp),
        }[op]
        super().__init__(arg)

    def at(self, args: list[Array]) -> Array:
        value: Array = self._function(args[0])
        return value

    def over(self, args: list[Span]) -> Span:
        low, high = spans.outward(self._function(args[0][0]), self._function(args[0][1]), _ERROR)
        return low if self._function is np.log else np.maximum(low, 0), high

    def back(self, result: Span, args: list[Span]) -> Implied:
        yield 0, spans.outward(self._inverse(result[0]), self._inverse(result[1]), _ERROR)


class Sinusoid(Node):
    """`sin` or `cos`."""

    def __init__(self, op: Op, arg: Node) -> None:
        self._function: np.ufunc = np.sin if op is Op.SIN else np.cos
        self._crest = np.pi / 2 if op is Op.SIN else 0.0
        super().__init__(arg)

    def at(self, args: list[Array]) -> Array:
        value: Array = self._function(args[0])
        return value

    def over(self, args: list[Span]) -> Span:
        first, last = map(self._function, args[0])
        low, high = spans.outward(np.minimum(first, last), np.maximum(first, last), _ERROR)
        return (
            np.where(_misses(args[0], self._crest + np.pi), np.maximum(low, -1), -1),
            np.where(_misses(args[0], self._crest), np.minimum(high, 1), 1),
        )


def _misses(angles: Span, angle: float) -> Array:
    """Says for each interval whether it surely lacks the angle, modulo a full turn."""
    low, high = ((end - angle) / (2 * np.pi) for end in angles)
    slack = (abs(low) + abs(high) + 1) * _ERROR * spans.EPSILON
    misses: Array = np.ceil(low - slack) > np.floor(high + slack)
    return misses
