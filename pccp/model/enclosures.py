"""Interval arithmetic on reals. It is exact on rationals, and otherwise rounds outward."""

from __future__ import annotations

import decimal
import math
from collections.abc import Callable
from fractions import Fraction
from math import inf
from typing import Any, Final, TypeAlias

from pccp.model import meaning
from pccp.model.expr import Expr, Kind, Op, Operand
from pccp.model.integers import INF, SUP

#: An `int`, a `Fraction`, or an infinite `float` for no bound.
Bound: TypeAlias = Any
#: Closed. Empty if the first is greater.
Interval: TypeAlias = tuple[Bound, Bound]

EVERYTHING: Final[Interval] = (-inf, inf)
NOTHING: Final[Interval] = (inf, -inf)

_DIGITS: Final = 17
_LONGEST_EXACT: Final = 10**15
_DOWN: Final = decimal.Context(_DIGITS, decimal.ROUND_FLOOR, -400, 400, traps=[])
_UP: Final = decimal.Context(_DIGITS, decimal.ROUND_CEILING, -400, 400, traps=[])
_HIGHEST_POWER: Final = 1024
_LARGEST_ANGLE: Final = 10**14


def is_open_ended(bound: Bound) -> bool:
    return isinstance(bound, float)


def is_empty(interval: Interval) -> bool:
    return bool(interval[0] > interval[1])


def of_integers(low: int, high: int) -> Interval:
    return -inf if low == INF else low, inf if high == SUP else high


def integers_in(interval: Interval) -> tuple[int, int]:
    """The least and the greatest. The interval must not be empty."""
    low, high = interval
    return (
        INF if is_open_ended(low) else math.ceil(low),
        SUP if is_open_ended(high) else math.floor(high),
    )


def meet(first: Interval, second: Interval) -> Interval:
    return max(first[0], second[0]), min(first[1], second[1])


def hull(parts: list[Interval]) -> Interval:
    whole = NOTHING
    for part in parts:
        if not is_empty(part):
            whole = min(whole[0], part[0]), max(whole[1], part[1])
    return whole


def rounded(interval: Interval) -> Interval:
    """With short bounds, so that narrowing again and again stays cheap. A point stays exact."""
    low, high = interval
    return interval if low == high else (_short(low, _DOWN), _short(high, _UP))


def _short(bound: Bound, way: decimal.Context) -> Bound:
    if is_open_ended(bound) or max(abs(bound.numerator), bound.denominator) <= _LONGEST_EXACT:
        return bound
    return _of_decimal(_decimal(bound, way))


def _decimal(bound: Bound, way: decimal.Context) -> decimal.Decimal:
    if is_open_ended(bound):
        return decimal.Decimal(str(bound))
    return way.divide(bound.numerator, bound.denominator)


def _of_decimal(number: decimal.Decimal) -> Bound:
    return Fraction(number) if number.is_finite() else float(number)


def negated(interval: Interval) -> Interval:
    return -interval[1], -interval[0]


def plus(first: Interval, second: Interval) -> Interval:
    return _add(first[0], second[0]), _add(first[1], second[1])


def _add(first: Bound, second: Bound) -> Bound:
    return first if is_open_ended(first) else second if is_open_ended(second) else first + second


def times(first: Interval, second: Interval) -> Interval:
    corners = [_multiply(a, b) for a in first for b in second]
    return min(corners), max(corners)


def _multiply(first: Bound, second: Bound) -> Bound:
    if first == 0 or second == 0:
        return 0
    if is_open_ended(first) or is_open_ended(second):
        return inf if (first > 0) == (second > 0) else -inf
    return first * second


def over(dividend: Interval, divisor: Interval) -> Interval:
    """For the divisors other than 0."""
    low, high = divisor
    if low == high == 0:
        return NOTHING
    if low < 0 < high:
        return times(dividend, EVERYTHING)
    return times(dividend, (_inverse(high, -inf), _inverse(low, inf)))


def _inverse(bound: Bound, at_zero: float) -> Bound:
    return at_zero if bound == 0 else 0 if is_open_ended(bound) else 1 / Fraction(bound)


def magnitudes(interval: Interval) -> Interval:
    low, high = interval
    return max(low, -high, 0), max(-low, high)


def _power(base: Interval, exponent: Interval) -> Interval:
    least, most = max(exponent[0], 0), exponent[1]
    if least > most:
        return NOTHING
    if least != most or (least > _HIGHEST_POWER and base[0] != base[1]):
        reach = 1 if magnitudes(base)[1] <= 1 else inf
        return (0 if base[0] >= 0 else -reach), reach
    degree = int(least)
    low, high = rounded(base if degree % 2 else magnitudes(base))
    return _raised(low, degree), _raised(high, degree)


def _raised(bound: Bound, degree: int) -> Bound:
    if is_open_ended(bound):
        return bound if degree > 0 else 1
    return meaning.apply(Op.POW, [bound, degree])


def _rising(op: Op, interval: Interval) -> Interval:
    low, high = interval
    if op is not Op.EXP:
        if high < 0 or (high == 0 and op is Op.LOG):
            return NOTHING
        low = max(low, 0)
    least = _rising_at(op, low, _DOWN)
    return least if op is Op.LOG else max(least, 0), _rising_at(op, high, _UP)


def _rising_at(op: Op, bound: Bound, way: decimal.Context) -> Bound:
    exact = None if is_open_ended(bound) else meaning.rational_value(op, bound)
    if exact is not None:
        return exact
    function = way.sqrt if op is Op.SQRT else way.exp if op is Op.EXP else way.ln
    # These round to the nearest, whatever the context says.
    nearest = function(_decimal(bound, way))
    return _of_decimal(way.next_plus(nearest) if way is _UP else way.next_minus(nearest))


def _wave(op: Op, interval: Interval) -> Interval:
    if magnitudes(interval)[1] > _LARGEST_ANGLE:
        return -1, 1
    exact = meaning.rational_value(op, interval[0]) if interval[0] == interval[1] else None
    if exact is not None:
        return exact, exact
    low, high = float(interval[0]), float(interval[1])
    slack = (max(abs(low), abs(high)) + (op is Op.COS)) * 2.0**-50 + 1e-300
    ends = [math.sin(x) if op is Op.SIN else math.cos(x) for x in (low, high)]
    crest = math.pi / 2 if op is Op.SIN else 0.0
    low, high = low - 4 * slack, high + 4 * slack
    least = -1.0 if _passes(low, high, crest + math.pi) else max(min(ends) - slack, -1.0)
    most = 1.0 if _passes(low, high, crest) else min(max(ends) + slack, 1.0)
    return Fraction(least), Fraction(most)


def _passes(low: float, high: float, angle: float) -> bool:
    return math.ceil((low - angle) / math.tau) <= math.floor((high - angle) / math.tau)


def candidates(args: list[Interval]) -> range:
    """Of an index and its items: where the items stand that may be picked."""
    low, high = meet(args[0], (1, len(args) - 1))
    return range(0) if low > high else range(math.ceil(low), math.floor(high) + 1)


def enclose(op: Op, args: list[Interval]) -> Interval:
    """The values that an arithmetic operator has where it is defined."""
    if op is Op.ELEMENT:
        return hull([args[i] for i in candidates(args)])
    if any(is_empty(arg) for arg in args):
        return NOTHING
    if op is Op.SUM:
        total: Interval = (0, 0)
        for arg in args:
            total = plus(total, arg)
        return total
    if op is Op.MIN:
        return min([arg[0] for arg in args]), min([arg[1] for arg in args])
    if op is Op.MAX:
        return max([arg[0] for arg in args]), max([arg[1] for arg in args])
    if op is Op.MUL or op is Op.SCALE:
        return times(args[0], args[1])
    if op is Op.DIVIDE:
        return over(args[0], args[1])
    if op is Op.POW:
        return _power(args[0], args[1])
    if op is Op.ABS:
        return magnitudes(args[0])
    if op is Op.SIN or op is Op.COS:
        return _wave(op, args[0])
    return _rising(op, args[0]) if op in (Op.SQRT, Op.EXP, Op.LOG) else EVERYTHING


def is_total(op: Op, args: list[Interval]) -> bool:
    """Whether the operator is defined for all these arguments."""
    if op is Op.DIVIDE:
        return bool(args[1][0] > 0 or args[1][1] < 0)
    if op is Op.ELEMENT:
        return bool(args[0][0] >= 1 and args[0][1] < len(args))
    if op is Op.SQRT or op is Op.POW:
        return bool(args[-1][0] >= 0)
    return op is not Op.LOG or bool(args[0][0] > 0)


def enclosure(operand: Operand, bounds_of: Callable[[Any], Interval]) -> Interval:
    """Of a numeric expression, from the bounds of its variables."""
    if isinstance(operand, Expr):
        if operand.kind is Kind.TRUTH:
            return 0, 1
        return enclose(operand.op, [enclosure(arg, bounds_of) for arg in operand.args])
    if isinstance(operand, int) or type(operand) is Fraction:
        return operand, operand
    return NOTHING if meaning.is_constant(operand) else bounds_of(operand)
