"""Arithmetic on whole arrays. Each node is a total function, at points and over boxes.

Over boxes, `over` and `back` are the forward and backward steps of interval propagation.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from pccp.backends.arrays import spans
from pccp.backends.arrays.spans import Array, Span
from pccp.model.expr import Op

#: Bounds on an argument, by its position.
Implied = Iterator[tuple[int, Span]]

_TYPES: list[np.dtype[Any]] = [np.dtype(kind) for kind in (bool, np.int64, np.float64, object)]
BOOL, INT64, REAL, WIDE = _TYPES
#: A node works in int64 only if every number that it meets is closer to zero than this.
_NARROW = 2**61


class Node:
    """One operation on arrays.

    A subclass sets its own fields before it calls `__init__`, which evaluates the node to find its
    bounds.
    """

    #: About the nanoseconds that a point takes in calls to Python, beside the work on arrays.
    call_cost = 0

    def __init__(self, *args: Node) -> None:
        self.args = args
        #: Whether it depends on a real coordinate.
        self.varies: bool = any(arg.varies for arg in args)
        with np.errstate(all="ignore"):
            low, high = self.over([arg.exact_span() for arg in args])
        self.low: Any = -np.inf if low[0] != low[0] else low.tolist()[0]
        self.high: Any = np.inf if high[0] != high[0] else high.tolist()[0]
        own = low.dtype if low.dtype in (BOOL, REAL) else None
        self.dtype: np.dtype[Any] = _integers(self.size()) if own is None else own
        sizes = [node.size() for node in (self, *args) if node.dtype != REAL]
        work = _integers(max([self.reach(), *sizes]))
        #: The types that its arguments and its own bounds are handed over in.
        self.wants: list[np.dtype[Any]] = [REAL if arg.dtype == REAL else work for arg in args]
        self.work: np.dtype[Any] = work if own is None else own

    def size(self) -> Any:
        return max(abs(self.low), abs(self.high))

    def reach(self) -> Any:
        """Returns the largest magnitude of an intermediate result, which decides the type."""
        return 0

    def exact_span(self) -> Span:
        dtype = REAL if self.dtype == REAL else WIDE
        return np.array([self.low + 0], dtype), np.array([self.high + 0], dtype)

    def at(self, args: list[Array]) -> Array:
        """Returns the values at many points."""
        raise NotImplementedError

    def over(self, args: list[Span]) -> Span:
        """Returns bounds on the values over many boxes."""
        raise NotImplementedError

    def back(self, result: Span, args: list[Span]) -> Implied:
        """Yields the bounds that the arguments must keep for the value to lie in `result`."""
        return iter(())


def _integers(size: Any) -> np.dtype[Any]:
    return INT64 if size < _NARROW else WIDE


class Leaf(Node):
    """A coordinate or a constant."""

    def __init__(self, low: Any, high: Any, dtype: np.dtype[Any], *, varies: bool = False) -> None:
        self._span = np.array([low], dtype), np.array([high], dtype)
        super().__init__()
        self._span = self._span[0].astype(self.dtype), self._span[1].astype(self.dtype)
        self.varies = varies

    def at(self, args: list[Array]) -> Array:
        return self._span[0]

    def over(self, args: list[Span]) -> Span:
        return self._span


class IntegerSum(Node):
    def __init__(self, factors: Sequence[int], constant: int, *args: Node) -> None:
        self._factors, self._constant = factors, constant
        super().__init__(*args)

    def reach(self) -> Any:
        pairs = zip(self._factors, self.args, strict=True)
        return abs(self._constant) + sum(abs(f) * max(arg.size(), 1) for f, arg in pairs)

    def at(self, args: list[Array]) -> Array:
        return _weighted(self._factors, self._constant, args)

    def over(self, args: list[Span]) -> Span:
        lows, highs = _oriented(self._factors, args)
        factors, constant = self._factors, self._constant
        return _weighted(factors, constant, lows), _weighted(factors, constant, highs)

    def back(self, result: Span, args: list[Span]) -> Implied:
        low, high = self.over(args)
        above, below = result[1] - low, high - result[0]
        for i, (factor, (least, most)) in enumerate(zip(self._factors, args, strict=True)):
            rise, fall = (above, below) if factor > 0 else (below, above)
            if abs(factor) > 1:
                rise, fall = rise // abs(factor), fall // abs(factor)
            yield i, (most - fall, least + rise)


class RealSum(Node):
    def __init__(self, factors: Sequence[Fraction], constant: Fraction, *args: Node) -> None:
        self._factors = list(map(spans.float_of, factors))
        self._constant = spans.float_of(constant)
        self._slack = (len(args) + 4) * spans.EPSILON
        super().__init__(*args)

    def at(self, args: list[Array]) -> Array:
        return _weighted(self._factors, self._constant, args)

    def _with_error(self, ends: list[Array]) -> tuple[Array, Array]:
        sizes = _weighted(list(map(abs, self._factors)), abs(self._constant), list(map(abs, ends)))
        return self.at(ends), sizes * self._slack

    def over(self, args: list[Span]) -> Span:
        (low, below), (high, above) = map(self._with_error, _oriented(self._factors, args))
        return low - below, high + above

    def back(self, result: Span, args: list[Span]) -> Implied:
        low, high = self.over(args)
        # Twice the error of the sum also covers that of the steps below.
        (_, low_error), (_, high_error) = map(self._with_error, _oriented(self._factors, args))
        above = result[1] - low + low_error + abs(result[1]) * self._slack
        below = high - result[0] + high_error + abs(result[0]) * self._slack
        for i, (factor, (least, most)) in enumerate(zip(self._factors, args, strict=True)):
            rise, fall = (above, below) if factor > 0 else (below, above)
            yield i, (most - fall / abs(factor), least + rise / abs(factor))


def _weighted(factors: Sequence[Any], constant: Any, args: Sequence[Array]) -> Array:
    total = args[0] if factors[0] == 1 else args[0] * factors[0]
    for factor, arg in zip(factors[1:], args[1:], strict=True):
        total = (
            total + arg if factor == 1 else total - arg if factor == -1 else total + arg * factor
        )
    return total + constant if constant else total


def _oriented(factors: Sequence[Any], args: list[Span]) -> tuple[list[Array], list[Array]]:
    """Returns the arguments' ends that make the sum least, and those that make it greatest."""
    pairs = [arg if factor > 0 else arg[::-1] for factor, arg in zip(factors, args, strict=True)]
    return [pair[0] for pair in pairs], [pair[1] for pair in pairs]


class Product(Node):
    def at(self, args: list[Array]) -> Array:
        product: Array = args[0] * args[1]
        return product

    def over(self, args: list[Span]) -> Span:
        return spans.times(*args)

    def back(self, result: Span, args: list[Span]) -> Implied:
        for i in range(2):
            yield i, spans.factor(result, args[1 - i], args[i])


class Power(Node):
    """A power with a constant exponent of at least 2."""

    def __init__(self, degree: int, base: Node) -> None:
        self._degree = degree
        super().__init__(base)

    def at(self, args: list[Array]) -> Array:
        return args[0] ** self._degree

    def over(self, args: list[Span]) -> Span:
        low, high = args[0] if self._degree % 2 else spans.magnitudes(args[0])
        least, most = low**self._degree, high**self._degree
        if not spans.is_real(least):
            return least, most
        least, most = spans.outward(least, most, 4)
        return np.where(low == 0, 0, least), np.where(high == 0, 0, most)

    def back(self, result: Span, args: list[Span]) -> Implied:
        real = spans.is_real(result[0])
        ends = result if real else spans.as_reals(result)
        roots = [np.copysign(abs(end) ** (1 / self._degree), end) for end in ends]
        # The exponent is rounded, and a large number magnifies that.
        root = spans.outward(roots[0], roots[1], 1024)
        if self._degree % 2:
            yield 0, root if real else spans.as_integers(root, args[0])
            return
        root = root if real else spans.as_integers(root, spans.magnitudes(args[0]))
        yield 0, spans.with_either_sign(root, args[0])


class Absolute(Node):
    def at(self, args: list[Array]) -> Array:
        return abs(args[0])

    def over(self, args: list[Span]) -> Span:
        return spans.magnitudes(args[0])

    def back(self, result: Span, args: list[Span]) -> Implied:
        yield 0, spans.with_either_sign(result, args[0])


class MinMax(Node):
    """The minimum or the maximum of two arguments."""

    def __init__(self, op: Op, first: Node, second: Node) -> None:
        self._pick = np.maximum if op is Op.MAX else np.minimum
        super().__init__(first, second)

    def at(self, args: list[Array]) -> Array:
        picked: Array = self._pick(*args)
        return picked

    def over(self, args: list[Span]) -> Span:
        return self._pick(args[0][0], args[1][0]), self._pick(args[0][1], args[1][1])

    def back(self, result: Span, args: list[Span]) -> Implied:
        for i, (own, other) in enumerate([args, args[::-1]]):
            if self._pick is np.maximum:
                yield i, (np.where(other[1] < result[0], result[0], own[0]), result[1])
            else:
                yield i, (result[0], np.where(other[0] > result[1], result[1], own[1]))


class Element(Node):
    """Picks an item. The first argument is an index from 0, which must be in range."""

    def at(self, args: list[Array]) -> Array:
        index, *items = np.broadcast_arrays(*args)
        return np.stack(items)[index.astype(np.int64), np.arange(len(index))]

    def over(self, args: list[Span]) -> Span:
        (first, last), *items = args
        low, high = (
            self.at([first, *(i[0] for i in items)]),
            self.at([first, *(i[1] for i in items)]),
        )
        for position, (least, most) in enumerate(items):
            possible = (first <= position) & (position <= last)
            low = np.where(possible, np.minimum(low, least), low)
            high = np.where(possible, np.maximum(high, most), high)
        return low, high

    def back(self, result: Span, args: list[Span]) -> Implied:
        (first, last), *items = args
        misses = [(most < result[0]) | (least > result[1]) for least, most in items]
        for position in range(len(items)):
            first = np.where(misses[position] & (first == position), first + 1, first)
            mirrored = len(items) - 1 - position
            last = np.where(misses[mirrored] & (last == mirrored), last - 1, last)
        yield 0, (first, last)
        for position, (least, most) in enumerate(items):
            picked = (first == position) & (last == position)
            yield (
                position + 1,
                (np.where(picked, result[0], least), np.where(picked, result[1], most)),
            )
