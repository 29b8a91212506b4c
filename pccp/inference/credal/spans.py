"""Intervals over many boxes at once, with their derivatives.

Rounding is outward by a share of each bound, so an impossible event keeps a chance of exactly 0.
The intervals of `backends.arrays` step to the next double instead, which would underflow here.
"""

from __future__ import annotations

import functools
import sys
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from pccp.backends.arrays.spans import magnitudes
from pccp.model.expr import Expr, Op, Operand, unhandled
from pccp.model.model import Variable
from pccp.support.errors import LimitError

Array = Any
#: Four times the relative error of one operation.
SLACK = 2.0**-51


class Span:
    """Intervals, as an array of lower ends and one of upper ends."""

    def __init__(self, low: Array, high: Array) -> None:
        self.low = low
        self.high = high

    def __getitem__(self, index: Any) -> Span:
        return Span(self.low[index], self.high[index])

    def __setitem__(self, index: Any, other: Span) -> None:
        self.low[index], self.high[index] = other.low, other.high

    def widened(self) -> Span:
        """Rounds outward. An end that is NaN becomes infinite."""
        low, high = self.low - abs(self.low) * SLACK, self.high + abs(self.high) * SLACK
        return Span(np.fmax(low, -np.inf), np.fmin(high, np.inf))

    def __add__(self, other: Span) -> Span:
        return Span(self.low + other.low, self.high + other.high).widened()

    def __neg__(self) -> Span:
        return Span(-self.high, -self.low)

    def __sub__(self, other: Span) -> Span:
        return self + -other

    def __mul__(self, other: Span) -> Span:
        ends = [a * b for a in (self.low, self.high) for b in (other.low, other.high)]
        low, high = functools.reduce(np.minimum, ends), functools.reduce(np.maximum, ends)
        return Span(low, high).widened()

    def inverse(self) -> Span:
        has_zero = (self.low <= 0) & (self.high >= 0)
        low = np.where(has_zero, -np.inf, np.divide(1, self.high))
        return Span(low, np.where(has_zero, np.inf, np.divide(1, self.low))).widened()

    def power(self, degree: int) -> Span:
        if degree == 0:
            return exactly(1)
        base = self if degree % 2 else self.magnitude()
        low, high = base.low**degree, base.high**degree
        return Span(low - abs(low) * degree * SLACK, high + abs(high) * degree * SLACK).widened()

    def magnitude(self) -> Span:
        return Span(*magnitudes((self.low, self.high)))

    def not_negative(self) -> Span:
        return Span(np.maximum(self.low, 0), np.maximum(self.high, 0))

    def running_sums(self) -> Span:
        """Returns the cumulative sums along the second axis."""
        error = self.low.shape[1] * SLACK
        low, high = self.low - abs(self.low) * error, self.high + abs(self.high) * error
        return Span(low.cumsum(axis=1), high.cumsum(axis=1)).widened()

    def meet(self, other: Span) -> Span:
        return Span(np.maximum(self.low, other.low), np.minimum(self.high, other.high))

    def hull(self, other: Span) -> Span:
        return Span(np.minimum(self.low, other.low), np.maximum(self.high, other.high))

    def where(self, condition: Array, other: Span) -> Span:
        return Span(
            np.where(condition, self.low, other.low), np.where(condition, self.high, other.high)
        )


def too_small() -> LimitError:
    return LimitError("some chances or weights here are too small to be bounded")


def double(number: Any) -> float:
    """Converts a number, but refuses one that would overflow, lose its precision or pass for 0."""
    if abs(number) > sys.float_info.max:
        raise LimitError("some weights here are too large to be bounded")
    if 0 < abs(number) < sys.float_info.min:
        raise too_small()
    return float(number)


def doubles(rows: Iterable[Iterable[Any]]) -> Array:
    return np.array([list(map(double, row)) for row in rows], float)


def exactly(number: int | Fraction) -> Span:
    rounded = np.float64(double(number))
    span = Span(rounded, rounded)
    return span if Fraction(float(rounded)) == number else span.widened()


ZERO = exactly(0)


def long_double(number: Fraction) -> Array:
    """Converts a number that may be far smaller than any double."""
    shift = number.denominator.bit_length() - abs(number.numerator).bit_length()
    if -shift <= np.finfo(np.longdouble).minexp:
        raise too_small()
    return np.ldexp(np.longdouble(float(number * Fraction(2) ** shift)), -shift)


def just_above(values: Array) -> Array:
    """Returns slightly greater values, never so near 0 that arithmetic on them underflows."""
    return values + np.maximum(abs(values) * SLACK, 1e-30)


class Jet(NamedTuple):
    """An interval with bounds on its derivatives, for forward automatic differentiation."""

    value: Span
    #: The derivative by each column. Those that are left out are 0.
    slopes: dict[int, Span]


def can_evaluate(operand: Operand) -> bool:
    if not isinstance(operand, Expr):
        is_number = isinstance(operand, (int, Fraction)) and -(10**100) < operand < 10**100
        return is_number or (isinstance(operand, Variable) and not operand.domain.symbols)
    if operand.op is Op.POW and not (isinstance(operand.args[1], int) and operand.args[1] >= 0):
        return False
    has_slopes = operand.op in _COMBINATIONS or operand.op in (Op.POW, Op.ABS, Op.MIN)
    return has_slopes and all(map(can_evaluate, operand.args))


def jet_of(operand: Any, variables: Mapping[Any, Jet]) -> Jet:
    if not isinstance(operand, Expr):
        return variables[operand] if isinstance(operand, Variable) else Jet(exactly(operand), {})
    op, first = operand.op, jet_of(operand.args[0], variables)
    if op is Op.POW:
        degree: Any = operand.args[1]
        slope = exactly(degree) * first.value.power(max(degree - 1, 0))
        return Jet(first.value.power(degree), _scaled(first, slope))
    if op is Op.ABS:
        return Jet(first.value.magnitude(), _greater(first, _negated(first)).slopes)
    others = [jet_of(arg, variables) for arg in operand.args[1:]]
    if op is Op.MIN:
        return _negated(functools.reduce(_greater, map(_negated, others), _negated(first)))
    if op not in _COMBINATIONS:
        raise unhandled(op, "bounds")
    return functools.reduce(_COMBINATIONS[op], others, first)


def _scaled(jet: Jet, factor: Span) -> dict[int, Span]:
    return {column: slope * factor for column, slope in jet.slopes.items()}


def _added(first: dict[int, Span], second: dict[int, Span]) -> dict[int, Span]:
    return first | {c: first[c] + slope if c in first else slope for c, slope in second.items()}


def _negated(jet: Jet) -> Jet:
    return Jet(-jet.value, {column: -slope for column, slope in jet.slopes.items()})


def _plus(first: Jet, second: Jet) -> Jet:
    return Jet(first.value + second.value, _added(first.slopes, second.slopes))


def _times(first: Jet, second: Jet) -> Jet:
    slopes = _added(_scaled(first, second.value), _scaled(second, first.value))
    return Jet(first.value * second.value, slopes)


def _over(first: Jet, second: Jet) -> Jet:
    inverse = second.value.inverse()
    return _times(first, Jet(inverse, _scaled(second, -inverse.power(2))))


def _greater(first: Jet, second: Jet) -> Jet:
    a, b = first.value, second.value
    slopes = {}
    for column in first.slopes | second.slopes:
        own, other = first.slopes.get(column, ZERO), second.slopes.get(column, ZERO)
        slopes[column] = own.where(a.low > b.high, other.where(b.low > a.high, own.hull(other)))
    return Jet(Span(np.maximum(a.low, b.low), np.maximum(a.high, b.high)), slopes)


_COMBINATIONS = {
    Op.SUM: _plus,
    Op.SCALE: _times,
    Op.MUL: _times,
    Op.DIVIDE: _over,
    Op.MAX: _greater,
}
