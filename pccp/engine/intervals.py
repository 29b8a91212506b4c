"""Interval arithmetic on integers, where `INF` and `SUP` stand for no bound."""

from __future__ import annotations

import math

from pccp.model.integers import INF, LARGEST, SUP, WORD, ceil_div, multiply, power, power_fits


def is_infinite(bound: int) -> bool:
    return not -WORD < bound < WORD and (bound == INF or bound == SUP)


def negated(bound: int) -> int:
    return SUP if bound == INF else INF if bound == SUP else -bound


def magnitude(low: int, high: int) -> int:
    """The greatest absolute value in a range."""
    return max(negated(low), high)


def plus(bound: int, finite: int) -> int:
    return bound if is_infinite(bound) else bound + finite


def times(first: int, second: int) -> int:
    if is_infinite(first) or is_infinite(second):
        if first == 0 or second == 0:
            return 0
        return SUP if (first > 0) == (second > 0) else INF
    return multiply(first, second)


def product_range(low: int, high: int, other_low: int, other_high: int) -> tuple[int, int]:
    a, b = times(low, other_low), times(low, other_high)
    c, d = times(high, other_low), times(high, other_high)
    return min(min(a, b), min(c, d)), max(max(a, b), max(c, d))


def floor_over(bound: int, positive: int) -> int:
    """floor(bound / positive), in the limit where one of them is no bound."""
    if is_infinite(bound):
        return bound
    if positive == SUP:
        return -1 if bound < 0 else 0
    return bound // positive


def ceil_over(bound: int, positive: int) -> int:
    if is_infinite(bound):
        return bound
    if positive == SUP:
        return 1 if bound > 0 else 0
    return ceil_div(bound, positive)


def raised(base: int, exponent: int) -> int:
    """Returns base ^ exponent for operands >= 0, or LARGEST + 1 if that is too large."""
    if exponent == 0:
        return 1
    if base <= 1:
        return base
    if base == SUP or exponent == SUP:
        return SUP
    return power(base, exponent) if power_fits(base, exponent) else LARGEST + 1


def floor_root(number: int, degree: int) -> int:
    """Returns the root, rounded down, of a number >= 0 for a degree >= 1."""
    if number < 2 or number == SUP or degree == 1:
        return number
    if degree == 2:
        return math.isqrt(number)
    bits = number.bit_length()
    if degree >= bits:
        return 1
    # Newton's method from above, started from the root of the leading half.
    shift = bits // degree // 2
    root = (floor_root(number >> (shift * degree), degree) + 1) << shift if shift else 4
    while True:
        better = ((degree - 1) * root + number // power(root, degree - 1)) // degree
        if better >= root:
            return root
        root = better


def ceil_root(number: int, degree: int) -> int:
    if number == SUP:
        return SUP
    return 0 if number <= 0 else floor_root(number - 1, degree) + 1


def floor_log(number: int, base: int) -> int:
    """The greatest e with base ^ e <= number, for a finite number >= 1 and a base >= 2."""
    low = (number.bit_length() - 1) // base.bit_length()
    high = number.bit_length() // (base.bit_length() - 1)
    while low < high:
        middle = (low + high + 1) // 2
        if power(base, middle) <= number:
            low = middle
        else:
            high = middle - 1
    return low
