"""The nodes that only integers have."""

from __future__ import annotations

from typing import Any, cast

import numpy as np

from pccp.backends.arrays import spans
from pccp.backends.arrays.members import Members
from pccp.backends.arrays.nodes import Implied, Node
from pccp.backends.arrays.spans import Array, Span
from pccp.model.expr import Op
from pccp.model.operators import OPERATORS


class Quotient(Node):
    """Floor division by a positive divisor."""

    def reach(self) -> Any:
        return (self.size() + 1) * self.args[1].size()

    def at(self, args: list[Array]) -> Array:
        quotient: Array = args[0] // args[1]
        return quotient

    def over(self, args: list[Span]) -> Span:
        return spans.extremes(*(top // bottom for top in args[0] for bottom in args[1]))

    def back(self, result: Span, args: list[Span]) -> Implied:
        low, high = spans.times((result[0], result[1] + 1), args[1])
        yield 0, (low, high - 1)


class Remainder(Node):
    """The remainder by a positive divisor. `binary` says that this is always a power of two."""

    def __init__(self, binary: bool, dividend: Node, divisor: Node) -> None:
        self._binary = binary
        super().__init__(dividend, divisor)

    def at(self, args: list[Array]) -> Array:
        remainder: Array = args[0] & (args[1] - 1) if self._binary else args[0] % args[1]
        return remainder

    def over(self, args: list[Span]) -> Span:
        (low, high), (least, most) = args
        first, last = self.at([low, least]), self.at([high, least])
        unbroken = (last - first == high - low) & ((least == most) | (first == low))
        return np.where(unbroken, first, 0), np.where(unbroken, last, most - 1)

    def back(self, result: Span, args: list[Span]) -> Implied:
        (low, high), (least, most) = args
        first, last = self.at([low, least]), self.at([high, least])
        rise = np.where(
            first > result[1], least - first + result[0], np.maximum(result[0] - first, 0)
        )
        fall = np.where(last < result[0], least + last - result[1], np.maximum(last - result[1], 0))
        fixed = least == most
        yield 0, (np.where(fixed, low + rise, low), np.where(fixed, high - fall, high))
        yield 1, (result[0] + 1, most)


class Bitwise(Node):
    def __init__(self, op: Op, first: Node, second: Node) -> None:
        self._op = op
        super().__init__(first, second)

    def reach(self) -> Any:
        return 4 * max(arg.size() for arg in self.args)

    def at(self, args: list[Array]) -> Array:
        return cast(Array, OPERATORS[self._op].meaning(args))

    def over(self, args: list[Span]) -> Span:
        (a, b), (c, d) = args
        size = 2 * np.maximum(spans.magnitudes(args[0])[1], spans.magnitudes(args[1])[1]) + 1
        natural = (a >= 0) & (c >= 0)
        if self._op is Op.BIT_AND:
            low = np.where((a >= 0) | (c >= 0), 0, -size)
            high = np.minimum(np.where(a >= 0, b, size), np.where(c >= 0, d, size))
        else:
            low = np.where(natural, np.maximum(a, c) if self._op is Op.BIT_OR else 0, -size)
            high = np.where(natural, b + d, size)
        fixed, value = (a == b) & (c == d), self.at([a, c])
        return np.where(fixed, value, low), np.where(fixed, value, high)


class Member(Node):
    """The member of a set that has a given rank."""

    def __init__(self, members: Members, rank: Node) -> None:
        self._members = members
        super().__init__(rank)

    def reach(self) -> Any:
        return self._members.reach

    def at(self, args: list[Array]) -> Array:
        return self._members.at(args[0]).astype(args[0].dtype, copy=False)

    def over(self, args: list[Span]) -> Span:
        return self.at([args[0][0]]), self.at([args[0][1]])

    def back(self, result: Span, args: list[Span]) -> Implied:
        first, after = self._members.below(result[0]), self._members.below(result[1] + 1)
        yield 0, (first.astype(self.work), (after - 1).astype(self.work))
