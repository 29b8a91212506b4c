"""Which value of a column a cell stands for. Spreadsheets change case and respell numbers."""

from __future__ import annotations

import re
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

_NUMBER = re.compile(r"[-+]?(\d{1,99}[.,]?\d{0,99}|\.\d{1,99})([eE][-+]?\d{1,3})?")
_IN_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}([.,\s])\d{3}(\1\d{3}){0,30}")
_TRUTHS = {"true": 1, "false": 0}


def _text(cell: object) -> str:
    return str(float(cell) if isinstance(cell, Fraction) else cell)


def caseless(cell: object) -> str:
    return _text(cell).strip().removeprefix("'").casefold()


def exact_numbers(cell: object) -> list[Fraction]:
    """`1,125` may be two of them."""
    bare = caseless(cell)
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
    """Of some values, each with one way to write it."""

    def __init__(self, spelt: Iterable[tuple[object, Any]]) -> None:
        self._values: dict[object, list[Any]] = {}
        for spelling, value in spelt:
            keys = [_text(spelling), ("any case", caseless(spelling)), *_numbers(spelling)]
            for key in keys:
                self._values.setdefault(key, []).append(value)

    def readings(self, cell: object, *, is_typed: bool) -> list[Any]:
        """The closest ones. A typed cell tells a symbol from a number that looks like it."""
        text = _text(cell)
        exact = [text, text.strip(), text.strip().removeprefix("'"), ("any case", caseless(cell))]
        found = next((self._values[key] for key in exact if key in self._values), None)
        if found is None:
            found = [value for key in _numbers(cell) for value in self._values.get(key, ())]
        if len(found) > 1 and is_typed:
            found = [v for v in found if isinstance(v, str) == isinstance(cell, str)] or found
        return found if len(found) == 1 else list(dict.fromkeys(found))
