"""The nodes of constraints. Over a box, the bounds say "surely" and "possibly"."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from pccp.backends.arrays import spans
from pccp.backends.arrays.members import Members
from pccp.backends.arrays.nodes import BOOL, Implied, Node
from pccp.backends.arrays.spans import Array, Span


class AtMost(Node):
    """x <= limit, or x < limit if strict. The limit is exact, and whole if x is an integer."""

    def __init__(self, limit: Any, strict: bool, x: Node) -> None:
        self._real = x.dtype.kind == "f"
        self._strict = strict
        around: tuple[Any, Any] = spans.floats_around(limit) if self._real else (limit, limit)
        self._below, self._above = around
        super().__init__(x)

    def reach(self) -> Any:
        return 0 if self._real else abs(self._above)

    def at(self, args: list[Array]) -> Array:
        holds: Array = args[0] < self._above if self._strict else args[0] <= self._below
        return holds

    def over(self, args: list[Span]) -> Span:
        return self.at([args[0][1]]), self.at([args[0][0]])

    def back(self, result: Span, args: list[Span]) -> Implied:
        low, high = args[0]
        if self._real:
            least, most = self._below, self._above
        else:
            least, most = self._below + (not self._strict), self._above - self._strict
        yield (
            0,
            (
                np.where(result[1], low, _like(least, low)),
                np.where(result[0], _like(most, low), high),
            ),
        )


def _like(number: Any, array: Array) -> Array:
    return np.array([number], array.dtype)


class Equal(Node):
    """Equality of two integers, or of two reals."""

    def at(self, args: list[Array]) -> Array:
        equal: Array = args[0] == args[1]
        return equal

    def over(self, args: list[Span]) -> Span:
        (a, b), (c, d) = args
        return (a == d) & (b == c), (a <= d) & (c <= b)

    def back(self, result: Span, args: list[Span]) -> Implied:
        for i, ((low, high), (least, most)) in enumerate([args, args[::-1]]):
            if not spans.is_real(low):
                avoided = ~result[1] & (least == most)
                low = np.where(avoided & (low == least), low + 1, low)
                high = np.where(avoided & (high == least), high - 1, high)
            yield i, (np.where(result[0], least, low), np.where(result[0], most, high))


class InSet(Node):
    """Membership of an integer in a constant set."""

    def __init__(self, members: Members, x: Node) -> None:
        self._members = members
        super().__init__(x)

    def reach(self) -> Any:
        return self._members.reach

    def at(self, args: list[Array]) -> Array:
        return self._members.has(args[0])

    def over(self, args: list[Span]) -> Span:
        low, high = args[0]
        inside = self._members.below(high + 1) - self._members.below(low)
        return inside == high - low + 1, inside > 0

    def back(self, result: Span, args: list[Span]) -> Implied:
        members, (low, high) = self._members, args[0]
        first = members.at(np.minimum(members.below(low), members.count - 1))
        last = members.at(np.maximum(members.below(high + 1) - 1, 0))
        yield 0, (np.where(result[0], first, low), np.where(result[0], last, high))


class Connective(Node):
    def __init__(self, *args: Node) -> None:
        super().__init__(*args)
        self.wants = [BOOL] * len(args)


class Not(Connective):
    def at(self, args: list[Array]) -> Array:
        return ~args[0]

    def over(self, args: list[Span]) -> Span:
        return ~args[0][1].astype(BOOL, copy=False), ~args[0][0].astype(BOOL, copy=False)

    def back(self, result: Span, args: list[Span]) -> Implied:
        yield 0, self.over([result])


class All(Connective):
    def at(self, args: list[Array]) -> Array:
        return functools.reduce(np.logical_and, args)

    def over(self, args: list[Span]) -> Span:
        return self.at([arg[0] for arg in args]).astype(BOOL), self.at(
            [arg[1] for arg in args]
        ).astype(BOOL)

    def back(self, result: Span, args: list[Span]) -> Implied:
        one_is_open = sum(~surely for surely, _ in args) == 1
        must_fail = one_is_open & ~result[1]
        for i, (surely, _) in enumerate(args):
            yield i, (result[0], surely | ~must_fail)


class AllDifferent(Node):
    """Says whether many integers all differ, by sorting them."""

    def at(self, args: list[Array]) -> Array:
        ordered = _sorted(args)
        different: Array = (ordered[:, 1:] != ordered[:, :-1]).all(axis=1)
        return different

    def over(self, args: list[Span]) -> Span:
        lows, highs = _sorted([arg[0] for arg in args]), _sorted([arg[1] for arg in args])
        # Arguments that are not fixed get values that nothing else has.
        fixed = [np.where(a == b, a, highs[:, -1] + 1 + i) for i, (a, b) in enumerate(args)]
        are_apart: Array = np.all(lows[:, 1:] > highs[:, :-1], axis=1)
        return are_apart, self.at(fixed)


def _sorted(columns: list[Array]) -> Array:
    return np.sort(np.stack(np.broadcast_arrays(*columns), axis=1), axis=1)


class Predicate(Node):
    """A Python function of integers. It decides a box only if all its arguments are fixed."""

    call_cost = 1000

    def __init__(self, test: Callable[[tuple[int, ...]], object], *args: Node) -> None:
        self._test = functools.lru_cache(1 << 16)(test)
        super().__init__(*args)

    def at(self, args: list[Array]) -> Array:
        rows = zip(*(column.tolist() for column in np.broadcast_arrays(*args)), strict=True)
        return np.fromiter(map(self._test, rows), BOOL)

    def over(self, args: list[Span]) -> Span:
        *lows, fixed = np.broadcast_arrays(
            *(low for low, _ in args), functools.reduce(np.logical_and, [a == b for a, b in args])
        )
        surely = fixed.copy()
        surely[fixed] = self.at([low[fixed] for low in lows])
        return surely, surely | ~fixed
