"""The numbers of a PICT model, which are the texts that C's `strtod` reads whole."""

from __future__ import annotations

import math
import re
from fractions import Fraction
from typing import TypeAlias

#: Only the infinities and NaN are floats.
Number: TypeAlias = int | Fraction | float

_DECIMAL = re.compile(
    r"[-+]?(?:[0-9]{1,400}\.?[0-9]{0,400}|\.[0-9]{1,400})(?:[eE][-+]?[0-9]{1,3})?"
)
_HEXADECIMAL = re.compile(
    r"([-+]?)0x(?=\.?[0-9a-f])([0-9a-f]{0,400})(?:\.([0-9a-f]{0,400}))?(?:p([-+]?[0-9]{1,4}))?",
    re.IGNORECASE | re.ASCII,
)
_NOT_FINITE = re.compile(r"[-+]?(?:(inf|infinity)|nan(?:\(\w*\))?)", re.IGNORECASE | re.ASCII)


def is_decimal(text: str) -> bool:
    return _DECIMAL.fullmatch(text) is not None


def number_of(text: str) -> Number | None:
    """Reads a number, or returns None. Every NaN is one object, so that it can be a dict key."""
    if is_decimal(text):
        number = Fraction(text)
    elif match := _HEXADECIMAL.fullmatch(text):
        sign, whole, part, exponent = match.groups("")
        number = int(sign + whole + part, 16) * Fraction(2) ** (int(exponent or 0) - 4 * len(part))
    elif match := _NOT_FINITE.fullmatch(text):
        return float(text) if match[1] else math.nan
    else:
        return None
    # Integers compare many times faster.
    return number.numerator if number.denominator == 1 else number


def positive_number(text: str) -> float | None:
    """Reads a weight or a strength. Returns None unless it is a finite number of at least 1."""
    number = number_of(text.strip())
    return float(min(number, 10**9)) if number is not None and 1 <= number < math.inf else None
