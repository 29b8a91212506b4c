"""Values as plain, hashable data that outlives the store."""

from __future__ import annotations

from fractions import Fraction
from typing import Final

from mypy_extensions import i64

from pccp import limits
from pccp.engine.rationals import Ratio
from pccp.engine.symbols import Coded
from pccp.engine.variable import IntVar
from pccp.errors import LimitError
from pccp.model.domain import Domain
from pccp.model.integers import INF, SUP
from pccp.model.ranges import Ranges
from pccp.runtime.agenda import Agenda
from pccp.runtime.values import Law, Ref, Seq, resolve

# A snapshot is a number, a symbol, or a tuple that starts with one of these.
#: Then the items.
LIST: Final = 0
#: Then the ends of the integer ranges, None for no bound, and the symbols.
UNDETERMINED: Final = 1
#: Then the two bounds.
UNDETERMINED_REAL: Final = 2
#: Then the items that are known.
OPEN_LIST: Final = 3
#: Like UNDETERMINED.
DOMAIN: Final = 4
#: Then the values and the weights.
LAW: Final = 5

_UNBOUND: Final = (UNDETERMINED, (None, None), ())
_NESTING: Final[int] = limits.NESTING


def snapshot(agenda: Agenda, value: object, depth: i64 = 0) -> object:
    value = resolve(value)
    if isinstance(value, (int, str)):
        return value
    if isinstance(value, IntVar):
        return UNDETERMINED, _ends(value.ranges()), ()
    if isinstance(value, Ref):
        return _UNBOUND
    if isinstance(value, Coded):
        domain = value.domain()
        return UNDETERMINED, _ends(domain.integers), tuple(domain.symbols)
    if isinstance(value, Domain):
        return DOMAIN, _ends(value.integers), tuple(value.symbols)
    if isinstance(value, Ratio):
        if value.denominator.high == 1:
            return snapshot(agenda, value.numerator)
        low, high = snapshot(agenda, value.bound(False)), snapshot(agenda, value.bound(True))
        return low if low is not None and low == high else (UNDETERMINED_REAL, low, high)
    if isinstance(value, Law):
        return _of_items(agenda, LAW, value.parts, depth)
    if isinstance(value, Seq):
        tag = LIST if value.gather(agenda.store) is None else OPEN_LIST
        return _of_items(agenda, tag, value, depth)
    return value.numerator if isinstance(value, Fraction) and value.denominator == 1 else value


def _of_items(agenda: Agenda, tag: int, seq: Seq, depth: i64) -> object:
    if depth >= _NESTING:
        raise LimitError(f"a list to be shown is nested deeper than the limit of {_NESTING} levels")
    agenda.charge(seq.size())
    parts: list[object] = [tag]
    for i in range(seq.start, len(seq.items)):
        parts.append(snapshot(agenda, seq.items[i], depth + 1))
    return tuple(parts)


def _ends(spans: Ranges) -> object:
    return tuple([None if end == INF or end == SUP else end for end in spans])
