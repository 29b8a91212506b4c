"""Lists and domains as values: their items, ranges and unions."""

from __future__ import annotations

from fractions import Fraction

from pccp.engine.real_variable import bounds_of
from pccp.model import enclosures, meaning, ranges
from pccp.model.domain import Domain, domain_of, real_domain, union_of
from pccp.model.expr import UNDEFINED
from pccp.model.integers import INF, SUP
from pccp.runtime import arithmetic
from pccp.runtime.agenda import Agenda
from pccp.runtime.blocked import Blocked, joined
from pccp.runtime.core import CoreTerm, Frame
from pccp.runtime.values import WILDCARD, Ref, Seq, described, is_compound, resolve
from pccp.support.text import plural


def closed(agenda: Agenda, value: object, term: CoreTerm, frame: Frame) -> object:
    """A list or finite domain as a `Seq` with no tail; or a `Blocked`, or `UNDEFINED`."""
    if isinstance(value, Seq):
        tail = value.gather(agenda.store)
        if tail is None:
            return value
        if not (isinstance(tail, (Ref, Blocked)) or tail is WILDCARD or tail is UNDEFINED):
            raise term.error(f"this list ends in {described(tail)}; after | comes a list")
        value = tail
    if isinstance(value, Domain):
        if value.reals:
            raise term.error("this domain is a real interval, so its values cannot be listed")
        if not value.is_finite():
            raise term.error("this domain has no end, so its values cannot be listed")
        agenda.charge_for_list(value.size())
        return Seq(value.members(), 0, None, False)
    if isinstance(value, Ref):
        value.expect_list()
    if isinstance(value, (Ref, Blocked)) or value is WILDCARD:
        return arithmetic.known(value, term, frame)
    if value is UNDEFINED:
        return value
    raise term.error(f"a list is needed here, not {described(value)}")


def items_of(agenda: Agenda, seq: Seq) -> list[object]:
    """Returns the resolved items of a list that has no tail."""
    agenda.store.spend(seq.size() >> 2)
    return [resolve(item) for item in seq.own_items()]


def length(agenda: Agenda, value: object, term: CoreTerm, frame: Frame) -> object:
    if isinstance(value, Domain) and value.is_finite():
        return value.size()
    value = closed(agenda, value, term, frame)
    return value.size() if isinstance(value, Seq) else value


def unpacked(agenda: Agenda, value: object, term: CoreTerm, frame: Frame) -> object:
    """Checks that a list fits the pattern of a loop."""
    seq = closed(agenda, value, term, frame)
    if isinstance(seq, Seq):
        check_pattern(term, int(seq.size()))
    return seq


def check_pattern(term: CoreTerm, size: int) -> None:
    wanted = term.value
    assert isinstance(wanted, int)
    if size < wanted or (size > wanted and not term.flags[0]):
        needs = ("at least " if term.flags[0] else "") + plural(wanted, "item")
        raise term.error(f"this pattern needs a list of {needs}, but gets one of {size:,}")


def span(values: list[object], term: CoreTerm, frame: Frame) -> object:
    """Evaluates `Low..High` to a domain."""
    low = _bound(values[0], "inf", INF, term.args[0], frame)
    high = _bound(values[1], "sup", SUP, term.args[1], frame)
    if isinstance(low, int) and isinstance(high, int):
        return Domain(ranges.span(low, high), [])
    blocked = [bound for bound in (low, high) if isinstance(bound, Blocked)]
    if blocked:
        return joined(term, frame, blocked)
    lowest, highest = _around(low), _around(high)
    if enclosures.is_empty(lowest) or enclosures.is_empty(highest):
        return UNDEFINED
    return real_domain([(lowest[0], highest[1])])


def _around(bound: object) -> enclosures.Interval:
    """Returns an interval around a bound. An irrational one is rounded outward."""
    if isinstance(bound, int) and (bound == INF or bound == SUP):
        return enclosures.EVERYTHING
    return enclosures.rounded(meaning.enclosure(bound, bounds_of))


def _bound(value: object, name: str, no_bound: int, term: CoreTerm, frame: Frame) -> object:
    value = arithmetic.known(value, term, frame)
    if isinstance(value, str) and value == name:
        return no_bound
    if isinstance(value, str) or is_compound(value):
        raise term.error(f"a number or {name} is needed here, not {described(value)}")
    return value


def known_values(agenda: Agenda, value: object, term: CoreTerm, frame: Frame) -> object:
    """A list as a `Seq` of integers and symbols; or a `Blocked`, or `UNDEFINED`."""
    seq = closed(agenda, value, term, frame)
    if not isinstance(seq, Seq):
        return seq
    items = items_of(agenda, seq)
    blocked: list[Blocked] = []
    for i, item in enumerate(items):
        if isinstance(item, (int, str)):
            continue
        item = items[i] = arithmetic.known(item, term, frame)
        if isinstance(item, Blocked):
            blocked.append(item)
        elif item is UNDEFINED:
            return item
        elif isinstance(item, Fraction) and item.denominator == 1:
            items[i] = item.numerator
        elif not isinstance(item, (int, str)):
            raise term.error(f"these values must be integers or symbols, not {described(item)}")
    return joined(term, frame, blocked) if blocked else Seq(items, 0, None, False)


def domain(agenda: Agenda, value: object, term: CoreTerm, frame: Frame) -> object:
    """Returns the value as a `Domain`; or a `Blocked`, or `UNDEFINED`."""
    if isinstance(value, Domain):
        return value
    if isinstance(value, str):
        raise term.error(f"a domain is needed here, not {described(value)}; put it in {{ }}")
    return _as_domain(agenda, value, term, frame)


def _as_domain(agenda: Agenda, value: object, term: CoreTerm, frame: Frame) -> object:
    if isinstance(value, Domain):
        return value
    if not isinstance(value, Seq):
        value = arithmetic.known(value, term, frame)
        if isinstance(value, Blocked):
            return value
        value = Seq([value], 0, None, True)
    seq = known_values(agenda, value, term, frame)
    return domain_of(seq.items) if isinstance(seq, Seq) else seq


def union(agenda: Agenda, values: list[object], term: CoreTerm, frame: Frame) -> object:
    """Returns the union of domains, lists and single values; or a `Blocked`, or `UNDEFINED`."""
    parts = [_as_domain(agenda, value, term.args[i], frame) for i, value in enumerate(values)]
    blocked = [part for part in parts if isinstance(part, Blocked)]
    if blocked:
        return joined(term, frame, blocked)
    domains = [part for part in parts if isinstance(part, Domain)]
    if any(d.reals for d in domains) and any(d.integers or d.symbols for d in domains):
        raise term.error("a domain cannot mix real intervals with integers or symbols")
    return union_of(domains) if len(domains) == len(parts) else UNDEFINED
