"""Constants, and the engine's evaluator for them. It has the last word on meaning and on errors."""

from __future__ import annotations

from fractions import Fraction
from typing import Any, cast

from pccp.engine.store import Store
from pccp.model.domain import Domain
from pccp.model.expr import UNDEFINED, Op
from pccp.model.integers import INF, SUP
from pccp.runtime import core, lists, snapshot
from pccp.runtime.agenda import Agenda
from pccp.runtime.core import CoreTerm, leaf
from pccp.runtime.evaluator import Evaluator
from pccp.runtime.values import LawValue, Record, Seq, described, make_list
from pccp.simulation.vectors.kinds import LAW, LIST, RANGE, Compound, is_record, list_of
from pccp.support.errors import Place, SourceError
from pccp.support.limits import Clock

_NOWHERE = CoreTerm(core.RANGE, Place("", "", 0), [])


class Rows:
    """What an operation knows of the rows that it works on."""

    def __init__(self, term: CoreTerm, size: int = 1, *, all_count: bool = True) -> None:
        #: The term that the operation stems from, for errors.
        self.term = term
        self.size = size
        #: If not, some rows have left the branch. Costly work waits until those are taken out.
        self.all_count = all_count

    @classmethod
    def of_no_term(cls, size: int) -> Rows:
        return cls(_NOWHERE, size)

    def needs(self, wanted: str, constant: Any) -> SourceError:
        return self.term.error(f"{wanted} is needed here, not {described(to_engine(constant))}")


def from_engine(value: Any) -> Any:
    if isinstance(value, Seq):
        return list_of(map(from_engine, value.own_items()))
    if isinstance(value, Record):
        return Compound(value.layout, tuple(map(from_engine, value.parts.items)))
    if isinstance(value, LawValue):
        return Compound(LAW, from_engine(value.parts).parts)
    if isinstance(value, Domain) and len(value.reals or value.integers) == 2:
        low, high = value.reals or value.integers
        is_open = [type(end) is float or end in (INF, SUP) for end in (low, high)]
        if value.as_written and not value.symbols and not (value.reals and all(is_open)):
            return Compound(RANGE, ("inf" if is_open[0] else low, "sup" if is_open[1] else high))
    return value


def to_engine(constant: Any, term: CoreTerm = _NOWHERE) -> Any:
    if type(constant) is not Compound:
        return Fraction(constant) if type(constant) is float else constant
    parts = [to_engine(part, term) for part in constant.parts]
    if constant.kind == RANGE:
        return lists.span(parts, CoreTerm(core.RANGE, term.place, [term, term]), [])
    if is_record(constant):
        return Record(constant.kind, make_list(parts))
    return make_list(parts) if constant.kind == LIST else LawValue(make_list(parts))


def evaluate(rows: Rows, tag: int, op: Op, *constants: Any) -> Any:
    """Returns the value of a term on constants, or None if it is undefined."""
    term = rows.term
    args = [leaf(core.QUOTE, to_engine(constant, term), term.place) for constant in constants]
    trial = CoreTerm(tag, term.place, args, op)
    trial.value = term.value
    value = Evaluator(Agenda(Store(Clock()))).value(trial, [])
    return None if value is UNDEFINED else from_engine(value)


def members_of(rows: Rows, constant: Any) -> Compound:
    """Lists a domain. Raises the error for anything that cannot be listed."""
    seq = lists.closed(Agenda(Store(Clock())), to_engine(constant, rows.term), rows.term, [])
    return cast(Compound, from_engine(seq))


def snapshot_of(constant: Any) -> object:
    if type(constant) is not Compound:
        return snapshot.of_constant(constant)
    if constant.kind == RANGE:
        return snapshot.of_constant(to_engine(constant))
    if is_record(constant):
        return (snapshot.RECORD, constant.kind.names, *map(snapshot_of, constant.parts))
    tag = snapshot.LIST if constant.kind == LIST else snapshot.LAW
    return (tag, *map(snapshot_of, constant.parts))
