"""Picks an item by its index or a field by its key, whether those are known or not."""

from __future__ import annotations

from fractions import Fraction

from mypy_extensions import i64

from pccp.engine.rationals import is_real
from pccp.engine.store import ON_FIXED
from pccp.engine.symbols import Coded, is_symbolic
from pccp.engine.variable import IntVar
from pccp.model.domain import Domain, domain_of
from pccp.model.expr import UNDEFINED, Expr, Kind, Op, integer, truth
from pccp.runtime import arithmetic
from pccp.runtime.agenda import Agenda
from pccp.runtime.blocked import (
    IN_COMPARISON,
    Blocked,
    KeyGuess,
    guessing,
    joined,
    until_known,
    variables_of,
)
from pccp.runtime.core import CoreTerm, Frame, is_spelt_key
from pccp.runtime.layouts import Layout
from pccp.runtime.lists import closed, items_of
from pccp.runtime.values import (
    WILDCARD,
    Record,
    Ref,
    Seq,
    described,
    domain_left,
    is_compound,
    make_list,
    resolve,
)
from pccp.support.errors import SourceError


def index(agenda: Agenda, values: list[object], term: CoreTerm, frame: Frame) -> object:
    """Evaluates `Xs[I]...`. `values` are the list or the record, and then its indices and keys."""
    blocked: list[Blocked] = []
    for i in range(1, len(values)):
        if not isinstance(values[i], (int, str, IntVar)):
            key = values[i] = _prepared(agenda, values, i, term.args[i], frame)
            if isinstance(key, Blocked):
                blocked.append(key)
    if blocked:
        if isinstance(values[0], Seq) or _is_number(values[1]):
            _expect_list(agenda, values[0], term, frame)
        return joined(term, frame, blocked)
    return _pick(agenda, values[0], values, 1, term, frame)


def _is_number(key: object) -> bool:
    return not (isinstance(key, str) or is_symbolic(key))


def _expect_list(agenda: Agenda, base: object, term: CoreTerm, frame: Frame) -> None:
    if not isinstance(base, (Domain, Record)):
        closed(agenda, base, term, frame)


def _prepared(
    agenda: Agenda, values: list[object], level: i64, term: CoreTerm, frame: Frame
) -> object:
    """Returns an index, a key or a `Blocked`. What it picks from tells an unbound one's kind."""
    key, container = values[level], _example(values, level)
    if isinstance(container, (Ref, Blocked)):
        if isinstance(key, Ref):
            wait = guessing(term, frame, [key], IN_COMPARISON)
            wait.needs = [
                key,
                *(container.needs if isinstance(container, Blocked) else [container]),
            ]
            return wait
    elif not isinstance(container, Record):
        return arithmetic.integer(agenda, key, term, frame)
    elif isinstance(key, Ref):
        wait = until_known(term, frame, key)
        wait.guesses = [KeyGuess(key, domain_of(list(container.layout.names)))]
        wait.guess_rank = IN_COMPARISON
        return wait
    return key if is_symbolic(key) else arithmetic.integer(agenda, key, term, frame)


def _example(values: list[object], level: i64) -> object:
    """Returns one of the values from which the index at this level may pick."""
    found = values[0]
    for i in range(1, level):
        key = values[i]
        if isinstance(found, Record) and found.parts.size() > 0:
            found = resolve(found.parts.items[found.layout.positions.get(key, 0)])
        elif isinstance(found, Seq) and found.size() > 0:
            offset = key - 1 if isinstance(key, int) and 0 < key <= int(found.size()) else 0
            found = resolve(found.items[found.start + offset])
    return found


def _pick(
    agenda: Agenda, base: object, keys: list[object], level: i64, term: CoreTerm, frame: Frame
) -> object:
    if isinstance(base, Blocked):
        return base.seen_from(term, frame)
    if level == len(keys):
        return base
    if isinstance(base, Record):
        return _field(agenda, base, keys, level, term, frame)
    position = keys[level]
    if not isinstance(position, (int, IntVar)) and not _is_number(position):
        if base is UNDEFINED or base is WILDCARD or isinstance(base, Ref):
            return arithmetic.known(base, term, frame)
        if isinstance(position, str):
            raise lacks_fields(term.args[level], base, position)
        position = arithmetic.integer(agenda, position, term.args[level], frame)
        if isinstance(position, Blocked):
            return position.seen_from(term, frame)
    if isinstance(position, int) and isinstance(base, Seq):
        if position > int(base.size()):
            base.gather(agenda.store)
        if 0 < position <= int(base.size()):
            item = resolve(base.items[base.start + position - 1])
            return _pick(agenda, item, keys, level + 1, term, frame)
        if position < 1 or base.tail is None:
            agenda.note_miss(term.args[level], frame, position, base)
            return UNDEFINED
    seq = closed(agenda, base, term, frame)
    if not isinstance(seq, Seq):
        return seq
    if isinstance(position, int) and isinstance(base, Domain):
        return _pick(agenda, seq, keys, level, term, frame)
    if isinstance(position, int) or position is UNDEFINED or seq.size() == 0:
        return UNDEFINED
    return _pick_among(agenda, position, items_of(agenda, seq), keys, level + 1, term, frame)


def keys_of(value: object, term: CoreTerm, frame: Frame) -> object:
    """Evaluates `keys(R)`."""
    if isinstance(value, Record):
        return make_list(list(value.layout.names))
    if isinstance(value, (Ref, Blocked)) or value is UNDEFINED or value is WILDCARD:
        return arithmetic.known(value, term, frame)
    raise term.args[0].error(f"a record is needed here, not {described(value)}")


def lacks_fields(term: CoreTerm, base: object, key: str) -> SourceError:
    if isinstance(base, (Seq, Domain)):
        advice = "a list has indices and no fields"
        return term.error(f"a number is needed here, not {described(key)}; {advice}")
    return term.error(f"only a record has fields, but this is taken of {described(base)}")


def _field(
    agenda: Agenda, record: Record, keys: list[object], level: i64, term: CoreTerm, frame: Frame
) -> object:
    """A field that the program spells out must be there. With a computed key it is undefined."""
    key, layout, items = keys[level], record.layout, record.parts.items
    if key is UNDEFINED:
        return key
    if isinstance(key, (int, str, Fraction)):
        offset = layout.positions.get(key)
        if offset is not None:
            return _pick(agenda, resolve(items[offset]), keys, level + 1, term, frame)
        if is_spelt_key(term.args[level]):
            raise term.args[level].error(layout.lack_of(key))
        agenda.note_miss(term.args[level], frame, key, record)
        return UNDEFINED
    names = _possible_names(agenda, layout, key)
    if not names:
        return UNDEFINED
    options = [resolve(items[layout.positions[name]]) for name in names]
    position = _position_of(key, names, 0, len(names))
    if not isinstance(key, (IntVar, Coded)) or domain_left(key).size() > len(names):
        position = _either(truth(Op.IN, [key, domain_of(names)]), position, 0)
    return _pick_among(agenda, position, options, keys, level + 1, term, frame)


def _position_of(key: object, names: list[object], start: int, end: int) -> object:
    """Bisects the names. A sum over all of them would propagate less, and count far more slowly."""
    if end - start == 1:
        return end
    middle = (start + end) // 2
    halves = _position_of(key, names, start, middle), _position_of(key, names, middle, end)
    return _either(truth(Op.IN, [key, domain_of(names[start:middle])]), *halves)


def _either(condition: object, then: object, otherwise: object) -> object:
    return integer(Op.ELEMENT, [integer(Op.SUM, [1, condition]), otherwise, then])


def _possible_names(agenda: Agenda, layout: Layout, key: object) -> list[object]:
    agenda.store.spend(len(layout.names) >> 2)
    if not isinstance(key, (IntVar, Coded)):
        return [name for name in layout.names if isinstance(name, int) or is_symbolic(key)]
    left = domain_left(key)
    symbols = set(left.symbols)
    return [x for x in layout.names if (x in symbols if isinstance(x, str) else left.contains(x))]


def _pick_among(
    agenda: Agenda,
    position: object,
    items: list[object],
    keys: list[object],
    level: i64,
    term: CoreTerm,
    frame: Frame,
) -> object:
    """Goes on to the next level in each item, and then picks by a position that is not known."""
    picked: list[object] = []
    errors: list[SourceError] = []
    misses, agenda.misses = agenda.misses, None
    for item in items:
        try:
            picked.append(_pick(agenda, item, keys, level, term, frame))
        except SourceError as error:
            errors.append(error)
    agenda.misses = misses
    if not errors:
        return element(position, picked, term, frame)
    if not picked:
        raise errors[0]
    # The error counts only if such an item is picked.
    return _until_fixed(position, len(items), term, frame)


def element(position: object, items: list[object], term: CoreTerm, frame: Frame) -> object:
    """Returns the item at a position that is not known, or a `Blocked` if it has to wait."""
    if isinstance(items[0], Record):
        merged = by_parts(position, items, term, frame)
        if merged is not None:
            return merged
    unknown = [item for item in items if isinstance(item, (Ref, Blocked))]
    symbolic = any(is_symbolic(item) for item in items)
    real = any(is_real(item) for item in items)
    single = not any(is_compound(item) or item is WILDCARD for item in items)
    if single and not unknown and not (symbolic and real):
        kind = Kind.SYMBOLIC if symbolic else Kind.REAL if real else Kind.INTEGER
        return Expr(Op.ELEMENT, [position, *items], kind)
    # The engine cannot pick among these, so wait for the index or for the items.
    blocked = _until_fixed(position, len(items), term, frame)
    blocked.real = real
    if single and unknown:
        waits = joined(term, frame, [until_known(term, frame, item) for item in unknown])
        blocked.needs = blocked.needs + waits.needs
        blocked.event = waits.event
        if not symbolic:
            blocked.guesses = waits.guesses + [item for item in unknown if isinstance(item, Ref)]
            blocked.guess_rank = IN_COMPARISON
    return blocked


def _until_fixed(position: object, count: int, term: CoreTerm, frame: Frame) -> Blocked:
    blocked = Blocked(term, frame, variables_of(position), ON_FIXED)
    blocked.requires = truth(Op.IN, [position, Domain([1, count], [])])
    return blocked


def by_parts(position: object, items: list[object], term: CoreTerm, frame: Frame) -> object:
    """Picks among records or lists of one shape part by part. Returns None if it cannot."""
    first = items[0]
    rows: list[list[object]] = []
    for item in items:
        if isinstance(first, Record) and isinstance(item, Record) and item.layout == first.layout:
            rows.append(item.parts.items)
        elif isinstance(first, Seq) and isinstance(item, Seq) and item.tail is None:
            rows.append(item.own_items())
    if len(rows) < len(items) or len({len(row) for row in rows}) > 1 or not rows[0]:
        return None
    parts: list[object] = []
    for i in range(len(rows[0])):
        column = [resolve(row[i]) for row in rows]
        part = by_parts(position, column, term, frame) if isinstance(column[0], Seq) else None
        parts.append(element(position, column, term, frame) if part is None else part)
        if isinstance(parts[-1], Blocked):
            return None
    return Record(first.layout, make_list(parts)) if isinstance(first, Record) else make_list(parts)
