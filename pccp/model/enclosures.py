"""Interval arithmetic on reals. It is exact on rationals, and otherwise rounds outward."""

from __future__ import annotations

import decimal
import math
from fractions import Fraction
from math import inf
from typing import Any, Final, TypeAlias

from pccp.model import exact_arithmetic
from pccp.model.expr import Op
from pccp.model.integers import INF, SUP

#: An `int`, a `Fraction`, or an infinite `float` for no bound.
Bound: TypeAlias = Any
#: Closed. Empty if the first is greater.
Interval: TypeAlias = tuple[Bound, Bound]

EVERYTHING: Final[Interval] = (-inf, inf)
NOTHING: Final[Interval] = (inf, -inf)

#: Significant digits of a rounded bound: as many as tell all doubles apart.
_DIGITS: Final = 17
#: A numerator or denominator up to this is as cheap as a rounded one, so it stays exact.
_LONGEST_EXACT: Final = 10**15
_DOWN: Final = decimal.Context(_DIGITS, decimal.ROUND_FLOOR, -400, 400, traps=[])
_UP: Final = decimal.Context(_DIGITS, decimal.ROUND_CEILING, -400, 400, traps=[])
#: Above this exponent, exact powers of the bounds cost more than they tell.
_HIGHEST_POWER: Final = 1024
#: In radians. Beyond it, a double no longer says where in its period an angle lies.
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
    """Shortens the bounds outward, so that repeated narrowing stays cheap. A point stays exact."""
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
    """The quotients by the divisors other than 0."""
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


def of_power(args: list[Interval]) -> Interval:
    base, exponent = args[0], args[1]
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
    return exact_arithmetic.power([bound, degree])


def of_rising(op: Op, interval: Interval) -> Interval:
    """The values of `sqrt`, `exp` or `log`."""
    low, high = interval
    if op is not Op.EXP:
        if high < 0 or (high == 0 and op is Op.LOG):
            return NOTHING
        low = max(low, 0)
    least = _rising_at(op, low, _DOWN)
    return least if op is Op.LOG else max(least, 0), _rising_at(op, high, _UP)


def _rising_at(op: Op, bound: Bound, way: decimal.Context) -> Bound:
    exact = None if is_open_ended(bound) else exact_arithmetic.rational_value(op, bound)
    if exact is not None:
        return exact
    function = {Op.SQRT: way.sqrt, Op.EXP: way.exp, Op.LOG: way.ln}[op]
    # These round to the nearest, whatever the context says.
    nearest = function(_decimal(bound, way))
    return _of_decimal(way.next_plus(nearest) if way is _UP else way.next_minus(nearest))


def of_wave(op: Op, interval: Interval) -> Interval:
    """The values of `sin` or `cos`."""
    if magnitudes(interval)[1] > _LARGEST_ANGLE:
        return -1, 1
    exact = exact_arithmetic.rational_value(op, interval[0]) if interval[0] == interval[1] else None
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
    """The positions of the items that an index, which is the first argument, may pick."""
    low, high = meet(args[0], (1, len(args) - 1))
    return range(0) if low > high else range(math.ceil(low), math.floor(high) + 1)


def of_element(args: list[Interval]) -> Interval:
    return hull([args[i] for i in candidates(args)])


def of_sum(args: list[Interval]) -> Interval:
    total: Interval = (0, 0)
    for arg in args:
        total = plus(total, arg)
    return total


def of_product(args: list[Interval]) -> Interval:
    return times(args[0], args[1])


def of_least(args: list[Interval]) -> Interval:
    return min([arg[0] for arg in args]), min([arg[1] for arg in args])


def of_greatest(args: list[Interval]) -> Interval:
    return max([arg[0] for arg in args]), max([arg[1] for arg in args])


def of_quotient(args: list[Interval]) -> Interval:
    """Rounded down or towards zero, a quotient of integers is no larger than its dividend."""
    return times(args[0], (0 if args[1][0] >= 0 else -1, 1))


def of_modulo(args: list[Interval]) -> Interval:
    low, high = plus(args[1], (1, -1))
    return min(low, 0), max(high, 0)


def of_remainder(args: list[Interval]) -> Interval:
    return hull([args[0], (0, 0)])


def of_left_shift(args: list[Interval]) -> Interval:
    return times(args[0], (1, inf))


def of_bits(args: list[Interval]) -> Interval:
    """A bitwise operation needs no more bits than its widest argument."""
    low, high = hull(args)
    reach = _add(_multiply(2, magnitudes((low, high))[1]), 1)
    return (0 if low >= 0 else -reach), reach
