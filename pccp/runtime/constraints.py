"""Constraints on values: 0 or 1 if they are decided, else an expression or a `Blocked`."""

from __future__ import annotations

from pccp.engine.rationals import is_real
from pccp.engine.symbols import is_symbolic
from pccp.model import meaning
from pccp.model.domain import Domain
from pccp.model.expr import UNDEFINED, Expr, Op, truth
from pccp.model.operators import may_be_undefined
from pccp.model.reals import within
from pccp.runtime import lists
from pccp.runtime.agenda import Agenda, Postponed
from pccp.runtime.blocked import IN_COMPARISON, Blocked, guessing, joined, until_known
from pccp.runtime.core import MEMBER, QUOTE, CoreTerm, Frame, leaf, relating
from pccp.runtime.values import (
    WILDCARD,
    LawValue,
    Record,
    Ref,
    Seq,
    Structure,
    cannot_be_number,
    described,
    is_compound,
    resolve,
)


def holds(value: object, term: CoreTerm, frame: Frame) -> object:
    """Reads a value as a constraint, which holds if the value is 1."""
    if isinstance(value, int):
        return 1 if value == 1 else 0
    if isinstance(value, Ref):
        return guessing(term, frame, [value], IN_COMPARISON)
    if isinstance(value, Seq):
        raise term.error("a constraint is needed here, not a list; use all(...) or any(...)")
    if cannot_be_number(value):
        raise term.error(f"a constraint is needed here, not {described(value)}")
    if value is WILDCARD:
        raise term.error("a constraint is needed here, not _")
    return meaning.apply(Op.EQ, [value, 1]) if meaning.is_constant(value) else value


def connect(agenda: Agenda, op: Op, parts: list[object]) -> object:
    """Applies a connective. Blocked parts join in later, so the others can decide the whole."""
    if all(isinstance(part, int) for part in parts):
        return meaning.apply(op, parts)
    return truth(op, [Postponed(agenda, p) if isinstance(p, Blocked) else p for p in parts])


def quantify(agenda: Agenda, op: Op, seq: Seq, term: CoreTerm, frame: Frame) -> object:
    parts = [
        holds(item, leaf(QUOTE, item, term.place) if isinstance(item, Ref) else term, frame)
        for item in lists.items_of(agenda, seq)
    ]
    return connect(agenda, op, parts)


def equal(
    agenda: Agenda, op: Op, left: object, right: object, term: CoreTerm, frame: Frame
) -> object:
    """Compares two values, lists item by item. `op` is EQ or NE."""
    if not are_alike(left, right):
        return _equal_at_top(agenda, op, left, right, term, frame)
    parts: list[object] = []
    pending = [right, left]
    while pending:
        first, second = resolve(pending.pop()), resolve(pending.pop())
        if are_alike(first, second):
            pair_up(agenda, first, second, pending)
            continue
        part = _equal_at_top(agenda, op, first, second, term, frame)
        if isinstance(part, Blocked):
            part = part.seen_from(relating(op, first, second, term.place), frame)
        parts.append(part)
    if op is Op.EQ:
        return connect(agenda, Op.AND, parts)
    conditions = [connect(agenda, Op.OR, parts)]
    _add_definedness(agenda, left, conditions, term, frame)
    _add_definedness(agenda, right, conditions, term, frame)
    return conditions[0] if len(conditions) == 1 else connect(agenda, Op.AND, conditions)


def are_alike(left: object, right: object) -> bool:
    if isinstance(left, Seq):
        return isinstance(right, Seq)
    if isinstance(left, Record):
        return isinstance(right, Record) and left.layout == right.layout
    return isinstance(left, LawValue) and isinstance(right, LawValue)


def pair_up(agenda: Agenda, left: object, right: object, pending: list[object]) -> None:
    """Push the pairs that must be equal for two values that `are_alike` to be equal."""
    if isinstance(left, Structure) and isinstance(right, Structure):
        left, right = left.parts, right.parts
    assert isinstance(left, Seq)
    assert isinstance(right, Seq)
    if left is right and not left.raw:
        return
    count = min(left.size(), right.size())
    agenda.charge(count)
    if count == 0 and left.size() + right.size() > 0:
        # One has ended and the other has not. A list with a tail is never empty.
        pending.extend([0, 1])
    elif count > 0:
        pending.append(right.after(count))
        pending.append(left.after(count))
    for i in range(count - 1, -1, -1):
        pending.append(right.items[right.start + i])
        pending.append(left.items[left.start + i])


def _equal_at_top(
    agenda: Agenda, op: Op, left: object, right: object, term: CoreTerm, frame: Frame
) -> object:
    if left is UNDEFINED or right is UNDEFINED:
        return 0
    if isinstance(left, int) and isinstance(right, int):
        return 1 if (left == right) == (op is Op.EQ) else 0
    if isinstance(left, Blocked) or isinstance(right, Blocked):
        return joined(term, frame, [side for side in (left, right) if isinstance(side, Blocked)])
    if left is WILDCARD or right is WILDCARD:
        other = right if left is WILDCARD else left
        if op is Op.EQ and may_be_undefined(other):
            return truth(op, [other, other])
        if op is Op.EQ and is_compound(other):
            return _is_defined(agenda, other, term, frame)
        return 1 if op is Op.EQ else 0
    if left is right and not isinstance(left, Expr):
        return 1 if op is Op.EQ else 0
    if isinstance(left, Ref) or isinstance(right, Ref):
        return waiting_for_kinds([left, right], term, frame)
    if is_compound(left) or is_compound(right):
        same = (
            isinstance(left, Domain) and isinstance(right, Domain) and left.has_same_members(right)
        )
        other = right if is_compound(left) else left
        if op is Op.NE and may_be_undefined(other):
            return truth(Op.EQ, [other, other])
        return 1 if same == (op is Op.EQ) else 0
    if meaning.is_constant(left) and meaning.is_constant(right):
        return meaning.apply(op, [left, right])
    return truth(op, [left, right])


def _is_defined(agenda: Agenda, compound: object, term: CoreTerm, frame: Frame) -> object:
    conditions: list[object] = []
    _add_definedness(agenda, compound, conditions, term, frame)
    return connect(agenda, Op.AND, conditions)


def _add_definedness(
    agenda: Agenda, value: object, conditions: list[object], term: CoreTerm, frame: Frame
) -> None:
    if isinstance(value, Structure):
        value = value.parts
    if isinstance(value, Seq):
        if value.raw:
            for item in [*value.own_items(), value.tail]:
                _add_definedness(agenda, item, conditions, term, frame)
    elif isinstance(value, Blocked):
        conditions.append(value.seen_from(relating(Op.EQ, value, WILDCARD, term.place), frame))
    elif may_be_undefined(value):
        conditions.append(_equal_at_top(agenda, Op.EQ, value, WILDCARD, term, frame))


def waiting_for_kinds(values: list[object], term: CoreTerm, frame: Frame) -> Blocked:
    """Returns the wait for a comparison of values of which some are still unbound."""
    refs: list[object] = [value for value in values if isinstance(value, Ref)]
    blocked = guessing(term, frame, refs, IN_COMPARISON)
    if len(refs) > 2:
        blocked.needs = [refs[len(refs) >> 1]]
    if any(is_symbolic(value) or is_compound(value) for value in values):
        blocked.guesses = []
    return blocked


def member(value: object, domain: Domain, term: CoreTerm, frame: Frame) -> object:
    if is_compound(value):
        hint = "; write ins for each item of a list" if term.tag == MEMBER else ""
        raise term.error(f"a number or a symbol is needed here, not {described(value)}{hint}")
    if isinstance(value, Blocked):
        return value.seen_from(term, frame)
    if isinstance(value, Ref):
        if domain.symbols:
            return until_known(term, frame, value)
        return guessing(term, frame, [value], IN_COMPARISON)
    if value is WILDCARD:
        return 1 if domain.integers or domain.symbols or domain.reals else 0
    if meaning.is_constant(value):
        return meaning.apply(Op.IN, [value, domain])
    if domain.reals and not is_real(value):
        return truth(Op.IN, [value, Domain(domain.whole_numbers(), [])])
    return within(value, domain)


def membership(value: object, domain: Domain, term: CoreTerm) -> CoreTerm:
    """`value in domain` as a term of its own."""
    return CoreTerm(MEMBER, term.place, [leaf(QUOTE, part, term.place) for part in (value, domain)])


def members(agenda: Agenda, seq: Seq, domain: Domain, term: CoreTerm, frame: Frame) -> object:
    parts: list[object] = []
    for item in lists.items_of(agenda, seq):
        part = member(item, domain, term, frame)
        if isinstance(part, Blocked):
            part = part.seen_from(membership(item, domain, term), frame)
        parts.append(part)
    return connect(agenda, Op.AND, parts)
