"""Joins the values of two branches into one that depends on their condition."""

from __future__ import annotations

from datetime import date, timedelta
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from typing import Any

from pccp.gen import functions
from pccp.gen.symbols import Number, Option, Symbolic, has_symbols, is_surely_defined

#: What `merged` gives for values that only separate paths can tell apart.
UNMERGED: Any = object()
_NUMBERS = (Number, int, bool, float, Fraction, Decimal)


def merged(condition: Number, first: Any, second: Any) -> Any:
    """Returns the first where the condition holds, and the second elsewhere."""
    if first is second:
        return first
    if first is UNMERGED or second is UNMERGED:
        return UNMERGED
    if type(first) in _NUMBERS and type(second) in _NUMBERS:
        return _merged_numbers(condition, first, second)
    if type(first) is type(second) is tuple and len(first) == len(second):
        items = tuple(merged(condition, *pair) for pair in zip(first, second, strict=True))
        return UNMERGED if any(item is UNMERGED for item in items) else items
    if not (_is_option(first) and _is_option(second)):
        return UNMERGED
    (ours, then), (theirs, otherwise) = (
        (each._values, each._index) if type(each) is Option else ([each], 0)
        for each in (first, second)
    )
    return Option(functions.if_else(condition, then, otherwise + len(ours)), [*ours, *theirs])


def _merged_numbers(condition: Number, first: Any, second: Any) -> Any:
    if any(type(each) is float and each - each != 0 for each in (first, second)):
        return UNMERGED
    if functions.is_truth(first) and functions.is_truth(second):
        return functions.if_else(condition, first, second)
    # A running total under an `if` stays one flat sum.
    for base, grown, holds in ((second, first, condition), (first, second, None)):
        if (step := _step_from(base, grown)) is not None:
            return base + step * (functions.not_(condition) if holds is None else holds)
    found = functions.if_else(condition, first, second)
    found._is_int = all(
        type(x) is int or (type(x) is Number and x._is_int) for x in (first, second)
    )
    return found


def _step_from(base: Any, grown: Any) -> Any:
    """Returns what was added to one number to make the other, if that is how it was made."""
    if type(base) is int and type(grown) is int:
        return grown - base
    if type(grown) is Number and grown._addends is not None and grown._addends[0] is base:
        step = grown._addends[1]
        return step if type(step) is not Number or is_surely_defined(step._operand) else None
    return None


def _is_option(value: Any) -> bool:
    """What can be changed must keep its identity, so it cannot be one of several."""
    if isinstance(value, Symbolic):
        return type(value) is Option and _is_in_range(value)
    is_simple = isinstance(value, str | bytes | int | float | Enum | date | timedelta | range)
    return (
        value is None or is_simple or (type(value) in (tuple, frozenset) and not has_symbols(value))
    )


def _is_in_range(option: Option) -> bool:
    low, high = option._index._bounds()
    return bool(low >= 0 and high < len(option._values))
