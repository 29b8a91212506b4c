"""Values as plain, hashable data that outlives the store."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from math import inf
from typing import Any, Final

from mypy_extensions import i64

from pccp.engine.rationals import Ratio
from pccp.engine.real_variable import RealVar
from pccp.engine.symbols import Coded
from pccp.engine.variable import IntVar
from pccp.model.domain import Domain
from pccp.model.enclosures import is_open_ended
from pccp.model.integers import INF, SUP
from pccp.model.ranges import Ranges
from pccp.runtime.agenda import Agenda
from pccp.runtime.values import LawValue, Record, Ref, Seq, resolve
from pccp.support import limits
from pccp.support.errors import LimitError

# A snapshot is a number, a symbol, or a tuple that starts with one of these.
#: The items follow.
LIST: Final = 0
#: The ends of the integer ranges follow, with None for no bound, and then the symbols.
UNDETERMINED: Final = 1
#: The ends of the intervals follow, with None for no bound.
UNDETERMINED_REAL: Final = 2
#: The items that are known follow.
OPEN_LIST: Final = 3
#: This is laid out like UNDETERMINED.
DOMAIN: Final = 4
#: The values and the weights follow.
LAW: Final = 5
#: This is laid out like UNDETERMINED_REAL.
REAL_DOMAIN: Final = 6
#: The names of the fields follow as one tuple, and then their values.
RECORD: Final = 7

_UNBOUND: Final = (UNDETERMINED, (None, None), ())
_NESTING: Final[int] = limits.NESTING


def snapshot(agenda: Agenda, value: object, depth: i64 = 0) -> object:
    value = resolve(value)
    if isinstance(value, (int, str)):
        return value
    if isinstance(value, IntVar):
        return UNDETERMINED, _ends(value.ranges()), ()
    if isinstance(value, Ref):
        return (OPEN_LIST,) if value.is_list else _UNBOUND
    if isinstance(value, Coded):
        domain = value.domain()
        return UNDETERMINED, _ends(domain.integers), tuple(domain.symbols)
    if isinstance(value, Ratio):
        if value.denominator.high == 1:
            return snapshot(agenda, value.numerator)
        low, high = snapshot(agenda, value.bound(False)), snapshot(agenda, value.bound(True))
        return low if low is not None and low == high else (UNDETERMINED_REAL, low, high)
    if isinstance(value, RealVar):
        return _of_reals(UNDETERMINED_REAL, [value.low, value.high])
    if isinstance(value, LawValue):
        return _of_items(agenda, [LAW], value.parts, depth)
    if isinstance(value, Record):
        return _of_items(agenda, [RECORD, value.layout.names], value.parts, depth)
    if isinstance(value, Seq):
        tag = LIST if value.gather(agenda.store) is None else OPEN_LIST
        return _of_items(agenda, [tag], value, depth)
    return of_constant(value)


def of_constant(value: object) -> object:
    if isinstance(value, Domain) and value.reals:
        return _of_reals(REAL_DOMAIN, value.reals)
    if isinstance(value, Domain):
        return DOMAIN, _ends(value.integers), tuple(value.symbols)
    return value.numerator if isinstance(value, Fraction) and value.denominator == 1 else value


def _of_reals(tag: int, ends: list[object]) -> object:
    return (tag, *[None if is_open_ended(end) else of_constant(end) for end in ends])


def _of_items(agenda: Agenda, parts: list[object], seq: Seq, depth: i64) -> object:
    """`parts` has what comes before the items."""
    if depth >= _NESTING:
        raise LimitError(f"a list to be shown is nested deeper than the limit of {_NESTING} levels")
    agenda.charge(seq.size())
    for i in range(seq.start, len(seq.items)):
        parts.append(snapshot(agenda, seq.items[i], depth + 1))
    return tuple(parts)


def _ends(spans: Ranges) -> object:
    return tuple([None if end == INF or end == SUP else end for end in spans])


def sort_key(data: object) -> list[object]:
    """Sorts numbers, symbols, lists, then the rest. An undetermined value sorts by its least."""
    key: list[object] = []
    _spell(data, key)
    return key


def _spell(data: object, key: list[object]) -> None:
    """Each token says what kind comes next, so two keys never compare a number with a symbol."""
    if not isinstance(data, tuple):
        key.append(2 if isinstance(data, str) else 1)
        key.append(data)
        return
    parts: Any = data
    tag: int = parts[0]
    real = tag == UNDETERMINED_REAL or tag == REAL_DOMAIN
    if real or tag == UNDETERMINED or tag == DOMAIN:
        ends = parts[1:] if real else parts[1]
        symbols = () if real else parts[2]
        numbers = [(inf if i % 2 else -inf) if end is None else end for i, end in enumerate(ends)]
        key.extend([1, numbers[0]] if numbers else [2, symbols[0] if symbols else ""])
        key.extend([4, (tag, numbers[-1:], numbers, symbols)])
        return
    key.append(3 if tag == LIST else 2 + tag)
    if tag == RECORD:
        key.append([str(name) for name in parts[1]])
    for i in range(2 if tag == RECORD else 1, len(data)):
        _spell(data[i], key)
    key.append(0)


def packed(part: object, single: Callable[[Any], object]) -> object:
    """Returns the snapshot of lists and dicts. `single` gives the constant for each value."""
    if isinstance(part, list):
        return (LIST, *[packed(item, single) for item in part])
    if isinstance(part, dict):
        return (RECORD, tuple(part), *[packed(item, single) for item in part.values()])
    return of_constant(single(part))


def unpacked(data: object, other: Callable[[Any], object]) -> object:
    """Turns the lists and records of a snapshot into lists and dicts. `other` does other tuples."""
    if not isinstance(data, tuple):
        return data
    if data[0] == RECORD:
        return {name: unpacked(data[i + 2], other) for i, name in enumerate(data[1])}
    if data[0] != LIST:
        return other(data)
    return [unpacked(data[i], other) for i in range(1, len(data))]
