"""Constraints over whole lists."""

from __future__ import annotations

from pccp.engine.variable import unbounded
from pccp.model import meaning
from pccp.model.expr import UNDEFINED, Op, truth
from pccp.runtime import constraints, lists
from pccp.runtime.agenda import Agenda
from pccp.runtime.blocked import Blocked, joined
from pccp.runtime.core import Frame, Term, relating
from pccp.runtime.values import WILDCARD, Ref, Seq, is_compound


def state(agenda: Agenda, values: list[object], term: Term, frame: Frame) -> object:
    seq = lists.closed(agenda, values[0], term.args[0], frame)
    if not isinstance(seq, Seq):
        return seq.seen_from(term, frame) if isinstance(seq, Blocked) else 0
    return _all_different(agenda, lists.items_of(agenda, seq), term, frame)


def _all_different(agenda: Agenda, items: list[object], term: Term, frame: Frame) -> object:
    if any(is_compound(item) for item in items):
        agenda.charge(len(items) * len(items) // 2)
        pairs = [
            _related(agenda, Op.NE, items[i], items[j], term, frame)
            for i in range(len(items))
            for j in range(i)
        ]
        return constraints.connect(agenda, Op.AND, pairs)
    return _stated(agenda, term.op, items, term, frame)


def _related(agenda: Agenda, op: Op, a: object, b: object, term: Term, frame: Frame) -> object:
    return constraints.equal(agenda, op, a, b, relating(op, a, b, term.place), frame)


def _stated(agenda: Agenda, op: Op, items: list[object], term: Term, frame: Frame) -> object:
    """An operator on single values, once their kinds are known."""
    blocked = [item for item in items if isinstance(item, Blocked)]
    if any(isinstance(item, Ref) for item in items):
        blocked.append(constraints.waiting_for_kinds(items, term, frame))
    if blocked:
        return joined(term, frame, blocked)
    if any(item is UNDEFINED for item in items):
        return 0
    if all(meaning.is_constant(item) for item in items):
        return meaning.apply(op, items)
    return truth(op, [unbounded(agenda.store) if item is WILDCARD else item for item in items])
