"""The range of the integers, and the two bounds that stand for "no bound"."""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from pccp.support import limits
from pccp.support.errors import LimitError

LARGEST: Final[int] = (1 << limits.INTEGER_BITS) - 1
SMALLEST: Final[int] = -LARGEST

# Integers, so that comparing needs no special case, and beyond any product of a few legal ones.
# They are a megabyte long: never compute with them or hash them.
SUP: Final[int] = 1 << (8 * limits.INTEGER_BITS)
INF: Final[int] = -SUP

#: Anything closer to zero than this is a machine word when compiled.
WORD: Final = 1 << 61
_HALF_WORD: Final = 1 << 31
_MINUS_HALF_WORD: Final = -_HALF_WORD


def too_large() -> LimitError:
    return LimitError(f"a number here would exceed the limit of {limits.INTEGER_BITS:,} bits")


def checked(number: int) -> int:
    if -WORD < number < WORD or SMALLEST <= number <= LARGEST:
        return number
    raise too_large()


def multiply(first: int, second: int) -> int:
    """Compiled, `*` leaves machine words as soon as a factor is negative. This does not."""
    if _MINUS_HALF_WORD < first < _HALF_WORD and _MINUS_HALF_WORD < second < _HALF_WORD:
        # Interpreted, a call of i64 would cost more than all the rest.
        left: i64 = first
        right: i64 = second
        return left * right
    return first * second


def power_fits(base: int, exponent: int) -> bool:
    """False if the power is certainly too large. If True, it is at least cheap to compute."""
    return (base.bit_length() - 1) * exponent <= limits.INTEGER_BITS


def power(base: int, exponent: int) -> int:
    """The exponent must be at least 0."""
    if exponent == 2:
        # Compiled code multiplies small integers itself, but leaves every power to Python.
        return base * base
    if -1 <= base <= 1 and exponent > 2:
        exponent = 2 - exponent % 2
    result: int = base**exponent
    return result


def gcd(first: int, second: int) -> int:
    while second != 0:
        first, second = second, first % second
    return first if first >= 0 else -first


def lcm(first: int, second: int) -> int:
    return first // gcd(first, second) * second


def ceil_div(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)


def trunc_div(dividend: int, divisor: int) -> int:
    return dividend // divisor if (dividend < 0) == (divisor < 0) else -(-dividend // divisor)
