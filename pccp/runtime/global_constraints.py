"""Constraints over whole lists."""

from __future__ import annotations

from typing import cast

from pccp.engine.variable import IntVar, unbounded
from pccp.model import meaning
from pccp.model.domain import domain_of
from pccp.model.expr import UNDEFINED, Op, integer, table_of, truth
from pccp.runtime import arithmetic, constraints, lists
from pccp.runtime.agenda import Agenda
from pccp.runtime.blocked import Blocked, joined
from pccp.runtime.core import Frame, Term, relating
from pccp.runtime.values import WILDCARD, Ref, Seq, described, is_compound, make_list, resolve
from pccp.support.text import plural


def state(agenda: Agenda, values: list[object], term: Term, frame: Frame) -> object:
    """The operator SUM stands for global_cardinality."""
    op = term.op
    if (
        op is Op.SUM
        and isinstance(values[1], Seq)
        and any(isinstance(resolve(pair), (int, IntVar)) for pair in values[1].own_items())
    ):
        raise term.args[1].error(
            "pairs that are passed in a variable must be lists, [Value, Count], "
            "since Value-Count is a subtraction there"
        )
    depths = [2, 2] if op is Op.RELATION else [1, 2] if op is Op.SUM else [2 if op is Op.LEX else 1]
    blocked: list[Blocked] = []
    opened = [
        _opened(agenda, values[i], d, term.args[i], frame, blocked) for i, d in enumerate(depths)
    ]
    if blocked:
        return joined(term, frame, blocked)
    first, last = opened[0], opened[-1]
    if first is None or last is None:
        return 0
    if op is Op.RELATION:
        return _tuples_in(agenda, first, last, term, frame)
    if op is Op.SUM:
        return _cardinality(agenda, first, last, term, frame)
    if op is Op.LEX:
        return _lex_chain(agenda, first, term, frame)
    return _all_different(agenda, first, term, frame)


def _opened(
    agenda: Agenda, value: object, depth: int, term: Term, frame: Frame, blocked: list[Blocked]
) -> list[object] | None:
    """The items of a list, or of each list in a list. None if blocked or undefined."""
    seq = lists.closed(agenda, value, term, frame)
    if isinstance(seq, Blocked):
        blocked.append(seq)
    if not isinstance(seq, Seq):
        return None
    items = lists.items_of(agenda, seq)
    if depth == 1:
        return items
    rows: list[object] = [_opened(agenda, item, 1, term, frame, blocked) for item in items]
    return None if any(row is None for row in rows) else rows


def _tuples_in(
    agenda: Agenda, rows: list[object], table: list[object], term: Term, frame: Frame
) -> object:
    known: list[tuple[object, ...]] = []
    for entry in cast("list[list[object]]", table):
        seq = lists.known_values(agenda, make_list(entry), term.args[1], frame)
        if not isinstance(seq, Seq):
            return seq.seen_from(term, frame) if isinstance(seq, Blocked) else 0
        known.append(tuple(seq.items))
    relation = table_of(known)
    widths = {len(entry) for entry in known}
    parts: list[object] = []
    blocked: list[Blocked] = []
    for row in cast("list[list[object]]", rows):
        if widths - {len(row)}:
            mine, other = plural(len(row), "value"), min(widths - {len(row)})
            raise term.error(f"this has a row of {mine}, but its table has one of {other}")
        agenda.charge(len(known) >> 2)
        part = _stated(agenda, Op.RELATION, [relation, *row], term, frame)
        if not isinstance(part, Blocked):
            parts.append(part)
            continue
        blocked.append(part)
        # A column is a domain, which gives a variable that has none its kind.
        for column, item in enumerate(row):
            if isinstance(item, Ref):
                parts.append(_member(item, [entry[column] for entry in known], term, frame))
    return _or_later(agenda, parts, blocked, term, frame)


def _member(item: object, values: list[object], term: Term, frame: Frame) -> object:
    domain = domain_of(values)
    return constraints.member(item, domain, constraints.membership(item, domain, term), frame)


def _or_later(
    agenda: Agenda, parts: list[object], blocked: list[Blocked], term: Term, frame: Frame
) -> object:
    """The conjunction of the parts; or, if some are missing, a wait that requires those so far."""
    whole = constraints.connect(agenda, Op.AND, parts)
    if not blocked:
        return whole
    wait = joined(term, frame, blocked)
    wait.requires = whole
    return wait


def _lex_chain(agenda: Agenda, rows: list[object], term: Term, frame: Frame) -> object:
    numbers = [
        [arithmetic.integer(agenda, item, term.args[0], frame) for item in row]
        for row in cast("list[list[object]]", rows)
    ]
    blocked = [item for row in numbers for item in row if isinstance(item, Blocked)]
    if blocked:
        return joined(term, frame, blocked)
    if len({len(row) for row in numbers}) > 1:
        raise term.error("the rows of lex_chain must all have one length")
    pairs = [numbers[i - 1] + numbers[i] for i in range(1, len(numbers))]
    parts = [_stated(agenda, Op.LEX, pair, term, frame) for pair in pairs]
    return constraints.connect(agenda, Op.AND, parts)


def _cardinality(
    agenda: Agenda, items: list[object], pairs: list[object], term: Term, frame: Frame
) -> object:
    """Every item is one of the values, and each value is taken as often as its count says."""
    entries = cast("list[list[object]]", pairs)
    if any(len(entry) != 2 for entry in entries):
        raise term.args[1].error("each pair is written Value-Count, or [Value, Count]")
    keys = lists.known_values(
        agenda, make_list([entry[0] for entry in entries]), term.args[1], frame
    )
    if not isinstance(keys, Seq):
        return keys.seen_from(term, frame) if isinstance(keys, Blocked) else 0
    if len(set(keys.items)) < len(entries):
        raise term.args[1].error("a value stands in two of these pairs")
    agenda.charge(len(items) * len(entries))
    counts = [arithmetic.integer(agenda, entry[1], term.args[1], frame) for entry in entries]
    items = [
        agenda.poster.variable_in(domain_of(keys.items)) if item is WILDCARD and entries else item
        for item in items
    ]
    parts = [_member(item, keys.items, term, frame) for item in items]
    blocked = [part for part in parts + counts if isinstance(part, Blocked)]
    if not blocked:
        for key, count in zip(keys.items, counts, strict=True):
            hits = [_related(agenda, Op.EQ, item, key, term, frame) for item in items]
            parts.append(_related(agenda, Op.EQ, count, _total(hits), term, frame))
        parts.append(_related(agenda, Op.EQ, _total(counts), len(items), term, frame))
    return _or_later(agenda, parts, blocked, term, frame)


def _total(numbers: list[object]) -> object:
    return meaning.folded(integer(Op.SUM, []), numbers)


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
    for item in items:
        if is_compound(item):
            raise term.error(f"a number or a symbol is needed here, not {described(item)}")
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
