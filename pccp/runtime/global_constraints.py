"""Constraints over whole lists: waits for their arguments, checks them, and states them."""

from __future__ import annotations

from typing import Any, cast, final

from pccp.engine.rationals import is_real
from pccp.engine.variable import IntVar, unbounded
from pccp.model import meaning
from pccp.model.domain import Domain, domain_of
from pccp.model.expr import UNDEFINED, Op, table_of, truth, unhandled
from pccp.model.global_definition import BadArgumentError, Fields, Global, ListOf, Shape, Single
from pccp.model.passes.decomposed import written_out
from pccp.runtime import arithmetic, constraints, lists
from pccp.runtime.agenda import Agenda
from pccp.runtime.blocked import Blocked, joined
from pccp.runtime.core import CoreTerm, Frame, relating
from pccp.runtime.values import WILDCARD, Ref, Seq, described, is_compound, make_list
from pccp.support.text import plural


def state(agenda: Agenda, values: list[object], term: CoreTerm, frame: Frame) -> object:
    """The constraint on these values of the term's arguments, or 0 or 1, or a `Blocked`."""
    op = term.op
    if op is Op.GLOBAL:
        assert isinstance(term.value, Global)
        return _Application(agenda, term.value, term, frame).stated(values)
    depth = 2 if op is Op.RELATION else 1
    blocked: list[Blocked] = []
    opened = [_opened(agenda, v, depth, term.args[i], frame, blocked) for i, v in enumerate(values)]
    if blocked:
        return joined(term, frame, blocked)
    first, last = opened[0], opened[-1]
    if first is None or last is None:
        return 0
    if op is Op.RELATION:
        return _tuples_in(agenda, first, last, term, frame)
    if op is Op.ALL_DIFFERENT or op is Op.ALL_DISTINCT:
        return _all_different(agenda, first, term, frame)
    raise unhandled(op, "the runtime")


@final
class _Application:
    """Reads the arguments of a `Global` by the shapes of its parameters."""

    def __init__(self, agenda: Agenda, definition: Global, term: CoreTerm, frame: Frame) -> None:
        self._agenda = agenda
        self._definition = definition
        self._term = term
        self._frame = frame
        #: The waits for lists, and for values that must be known.
        self._missing: list[Blocked] = []
        #: The waits for the kinds of the other values.
        self._unready: list[Blocked] = []
        self._has_unbound = False
        self._is_undefined = False

    def stated(self, values: list[object]) -> object:
        definition, term, frame = self._definition, self._term, self._frame
        shapes = definition.parameters.values()
        arguments = [self._read(values[i], shape, term.args[i]) for i, shape in enumerate(shapes)]
        if self._missing:
            return joined(term, frame, self._missing)
        if self._is_undefined:
            return 0
        self._check(arguments)
        domains = definition.domains(arguments)
        for items, domain in domains:
            self._fill_wildcards(items, domain)
        if self._has_unbound:
            # No variable is guessed to be an integer if a symbol is among what it may equal.
            symbols = [symbol for _, domain in domains for symbol in domain.symbols]
            compared = [*definition.applied_to(arguments).args, *symbols]
            self._unready.append(constraints.waiting_for_kinds(compared, term, frame))
        if self._unready:
            members = [_member(x, domain, term, frame) for xs, domain in domains for x in xs]
            return _or_later(self._agenda, members, self._unready, term, frame)
        constraint = definition.applied_to(arguments)
        operands = constraint.args
        self._agenda.charge(len(operands))
        if meaning.are_constants(operands):
            return meaning.apply(Op.GLOBAL, operands)
        for i, operand in enumerate(operands):
            if operand is WILDCARD:
                operands[i] = unbounded(self._agenda.store)
        # An equation takes a dimension from a real, so sampling must see each one.
        return written_out(constraint) if any(is_real(x) for x in operands) else constraint

    def _read(self, value: object, shape: Shape, place: CoreTerm) -> object:
        if isinstance(shape, Single):
            single = self._single(value, shape, place)
            self._is_undefined = self._is_undefined or single is UNDEFINED
            return single
        if isinstance(shape, Fields) and len(shape.names) == 2 and isinstance(value, (int, IntVar)):
            raise place.error(
                f"pairs that are passed in a variable must be lists, [{', '.join(shape.names)}], "
                f"since {'-'.join(shape.names)} is a subtraction there"
            )
        waits = len(self._missing)
        items = _opened(self._agenda, value, 1, place, self._frame, self._missing)
        if items is None:
            self._is_undefined = self._is_undefined or len(self._missing) == waits
            return None
        if isinstance(shape, ListOf):
            read = [self._read(item, shape.item, place) for item in items]
            if len({len(row) for row in read if isinstance(row, list)}) > 1:
                name = self._definition.name
                raise self._term.error(f"the rows of {name} must all have one length")
            return read
        assert isinstance(shape, Fields)
        if len(items) != len(shape.names):
            as_pair = f"pair is written {'-'.join(shape.names)}, or"
            start = as_pair if len(shape.names) == 2 else "row is written"
            raise place.error(f"each {start} [{', '.join(shape.names)}]")
        return [self._read(item, shape.shapes[i], place) for i, item in enumerate(items)]

    def _single(self, value: object, shape: Single, place: CoreTerm) -> object:
        agenda, frame = self._agenda, self._frame
        if not shape.symbols:
            number = arithmetic.integer(agenda, value, place, frame)
            if isinstance(number, Blocked):
                (self._missing if shape.known else self._unready).append(number)
                return value
            value = number
        if shape.known:
            known = lists.known_values(agenda, make_list([value]), place, frame)
            value = known.items[0] if isinstance(known, Seq) else known
        elif is_compound(value):
            raise self._term.error(f"a number or a symbol is needed here, not {described(value)}")
        if isinstance(value, Blocked):
            (self._missing if shape.known else self._unready).append(value)
        elif isinstance(value, Ref):
            self._has_unbound = True
        return value

    def _check(self, arguments: list[Any]) -> None:
        definition = self._definition
        names = list(definition.parameters)
        alike = definition.same_length
        lengths = [len(arguments[names.index(name)]) for name in alike]
        for i, length in enumerate(lengths):
            if length != lengths[0]:
                raise self._term.args[names.index(alike[i])].error(
                    f"{alike[0]} and {alike[i]} of {definition.name} must have one length, "
                    f"but they have {lengths[0]} and {plural(length, 'item')}"
                )
        if definition.check is not None:
            try:
                definition.check(*arguments)
            except BadArgumentError as error:
                raise self._term.args[names.index(error.args[0])].error(error.args[1]) from None

    def _fill_wildcards(self, items: list[object], domain: Domain) -> None:
        for i, item in enumerate(items):
            if item is WILDCARD and (domain.integers or domain.symbols):
                items[i] = self._agenda.poster.variable_in(domain)


def _opened(
    agenda: Agenda, value: object, depth: int, term: CoreTerm, frame: Frame, blocked: list[Blocked]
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
    agenda: Agenda, rows: list[object], table: list[object], term: CoreTerm, frame: Frame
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
                domain = domain_of([entry[column] for entry in known])
                parts.append(_member(item, domain, term, frame))
    return _or_later(agenda, parts, blocked, term, frame)


def _member(item: object, domain: Domain, term: CoreTerm, frame: Frame) -> object:
    return constraints.member(item, domain, constraints.membership(item, domain, term), frame)


def _or_later(
    agenda: Agenda, parts: list[object], blocked: list[Blocked], term: CoreTerm, frame: Frame
) -> object:
    """The conjunction of the parts; or, if some are missing, a wait that requires those so far."""
    whole = constraints.connect(agenda, Op.AND, parts)
    if not blocked:
        return whole
    wait = joined(term, frame, blocked)
    wait.requires = whole
    return wait


def _all_different(agenda: Agenda, items: list[object], term: CoreTerm, frame: Frame) -> object:
    if any(is_compound(item) for item in items):
        agenda.charge(len(items) * len(items) // 2)
        pairs = [
            _related(agenda, Op.NE, items[i], items[j], term, frame)
            for i in range(len(items))
            for j in range(i)
        ]
        return constraints.connect(agenda, Op.AND, pairs)
    return _stated(agenda, term.op, items, term, frame)


def _related(agenda: Agenda, op: Op, a: object, b: object, term: CoreTerm, frame: Frame) -> object:
    return constraints.equal(agenda, op, a, b, relating(op, a, b, term.place), frame)


def _stated(agenda: Agenda, op: Op, items: list[object], term: CoreTerm, frame: Frame) -> object:
    """Applies an operator to single values, or waits until their kinds are known."""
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
    if meaning.are_constants(items):
        return meaning.apply(op, items)
    return truth(op, [unbounded(agenda.store) if item is WILDCARD else item for item in items])
