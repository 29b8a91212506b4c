"""The numbers of data files, read exactly."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction

from pccp.syntax import literals

#: A numeral of this length with no exponent is far below the limit on integers.
_SHORT = 100


def number_of(numeral: str) -> int | Fraction:
    """Reads digits with a sign, a point and an exponent, as a program would. May reach a limit."""
    if len(numeral) < _SHORT and "e" not in numeral and "E" not in numeral:
        return Fraction(*Decimal(numeral).as_integer_ratio()) if "." in numeral else int(numeral)
    digits = numeral.lstrip("+-").replace(".e", "e").replace(".E", "E").removesuffix(".")
    value = literals.number("0" * digits.startswith(".") + digits)
    return -value if numeral[0] == "-" else value
