"""Which value of a column a cell stands for. Spreadsheets change case and respell numbers."""

from __future__ import annotations

import re
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from pccp.support import limits
from pccp.support.text import decimal_text, integer_of, integer_text, loosely, unguarded

_NUMBER = re.compile(r"[-+]?(\d{1,99}[.,]?\d{0,99}|\.\d{1,99})([eE][-+]?\d{1,3})?")
_LONG_INTEGER = re.compile(rf"-?\d{{100,{limits.INTEGER_BITS // 3}}}")
_IN_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}([.,\s])\d{3}(\1\d{3}){0,30}")
#: Both kinds of separator, as in 1,234.5, leave no doubt which is which.
_IN_THOUSANDS_WITH_DECIMALS = re.compile(
    r"[-+]?[1-9]\d{0,2}([.,\s])\d{3}(\1\d{3}){0,30}(?!\1)[.,]\d{1,99}"
)
_TRUTHS = {"true": 1, "false": 0}


def cell_text(cell: object) -> str:
    if isinstance(cell, Fraction):
        return decimal_text(cell)
    return integer_text(cell) if type(cell) is int else str(cell)


def caseless(cell: object) -> str:
    return loosely(cell_text(cell))


def exact_numbers(cell: object) -> list[Fraction]:
    """Returns each number that a cell may stand for. `1,125` has two readings."""
    bare = caseless(cell).replace("\u2212", "-")
    if _LONG_INTEGER.fullmatch(bare):
        return [Fraction(integer_of(bare))]
    if grouped := _IN_THOUSANDS_WITH_DECIMALS.fullmatch(bare):
        bare = bare.replace(grouped[1], "")
    found = [Fraction(_TRUTHS[bare])] if bare in _TRUTHS else []
    if _NUMBER.fullmatch(bare):
        found = [Fraction(bare.replace(",", "."))]
    if isinstance(cell, str) and (grouped := _IN_THOUSANDS.fullmatch(bare)):
        # Nobody spells one as 1,000.
        found = [n for n in found if n.denominator > 1 or grouped[1] == "."]
        found.append(Fraction(bare.replace(grouped[1], "")))
    return found


def _numbers(cell: object) -> list[object]:
    return [float(number) if abs(number) < 2**53 else number for number in exact_numbers(cell)]


def is_number(cell: object) -> bool:
    return bool(_numbers(cell))


class Spellings:
    """Finds the values that a cell may stand for, from pairs of a spelling and a value."""

    def __init__(self, spelt: Iterable[tuple[object, Any]]) -> None:
        self._values: dict[object, list[Any]] = {}
        for spelling, value in spelt:
            text = cell_text(spelling)
            # Reading a file turns every line end into a line feed, even inside a cell.
            as_read = text.replace("\r\n", "\n").replace("\r", "\n")
            for key in [("typed", text), as_read, ("any case", loosely(text)), *_numbers(spelling)]:
                self._values.setdefault(key, []).append(value)

    def readings(self, cell: object, *, is_typed: bool) -> list[Any]:
        """Returns the closest values. A typed cell tells a symbol from a number spelt alike."""
        text = cell_text(cell)
        closest = ("typed", text) if is_typed else unguarded(text)
        bare = text.strip()
        exact = [closest, text, bare, bare.removeprefix("'"), ("any case", loosely(text))]
        found = next((self._values[key] for key in exact if key in self._values), None)
        if found is None:
            found = [value for key in _numbers(cell) for value in self._values.get(key, ())]
        if len(found) > 1 and is_typed:
            found = [v for v in found if isinstance(v, str) == isinstance(cell, str)] or found
        return found if len(found) == 1 else list(dict.fromkeys(found))
