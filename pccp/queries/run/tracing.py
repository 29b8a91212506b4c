"""One run, told draw by draw."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import cast

from pccp.engine.draws import Choice
from pccp.engine.search import FAILURE, QUESTION
from pccp.inference.streams import PARTS, Stream
from pccp.model import ranges
from pccp.model.domain import Domain
from pccp.queries.values import Value, from_snapshot, store_text, value_text
from pccp.queries.workspace import Request
from pccp.runtime.machine import Machine
from pccp.runtime.snapshot import of_constant, snapshot
from pccp.runtime.values import Ref, domain_left, resolve
from pccp.support.errors import Place, located
from pccp.support.limits import Clock
from pccp.support.text import shortened

_CHOICE = re.compile(r"\w+\(\s*(\w+(?=\s*,))?")
_WIDTH = 70


def trace(request: Request, seed: int, clock: Clock) -> Iterator[str]:
    """Yields lines that tell each draw of one run, and what followed from it."""
    machine = request.machine(clock, draws=True)
    machine.processes.chooser.takes_named_laws = True
    stream = Stream(seed, 0)
    status = machine.advance()
    store = _store(machine)
    if status == QUESTION:
        yield f"start: {store_text(store) or 'true'}"
    numbers: dict[Choice, int] = {}
    while status == QUESTION:
        choice = cast(Choice, machine.choices.first_unsettled())
        before = domain_left(choice.subject)
        while not (choice.settled or machine.store.failed):
            if choice.step():
                choice.draw.reveal(stream.part(), PARTS)
        number = numbers.setdefault(choice, len(numbers) + 1)
        yield f"draw {number}, {choice.origin}: u = {choice.draw.low / choice.draw.scale:.4f}"
        name = _subject_name(cast(Place, choice.origin))
        is_seed = isinstance(resolve(choice.subject), Ref)
        if not is_seed:
            yield f"  {_effect(name, before, domain_left(choice.subject), machine.store.failed)}"
        status = machine.advance()
        if is_seed and isinstance(drawn := resolve(choice.subject), (int, Fraction)):
            yield f"  gives {name} = {float(drawn):.6g}"
        if status != FAILURE:
            earlier, store = store, _store(machine)
            changed = {k: v for k, v in store.items() if v != earlier[k] and k != name}
            if changed:
                yield f"  so {store_text(changed)}"
    if status == FAILURE:
        yield located("the run fails here", cast("Place | None", machine.store.culprit))
    else:
        waits = "; a process still waits" if machine.agenda.waiting else ""
        yield f"end: {store_text(store) or 'true'}{waits}"


def _store(machine: Machine) -> dict[str, Value]:
    if machine.store.failed:
        return {}
    values = (from_snapshot(snapshot(machine.agenda, value)) for value in machine.shown)
    return dict(zip(machine.query.shown, values, strict=True))


def _subject_name(place: Place) -> str:
    match = _CHOICE.match(place.text, place.offset)
    is_decision = place.text.startswith("choose_decision", place.offset)
    return "the decision" if is_decision else (match and match[1]) or "the value"


def _effect(name: str, before: Domain, after: Domain, failed: bool) -> str:
    if failed:
        return f"picks a value outside {_text(before)}, which is all that {name} can be"
    integers = ranges.intersection(before.integers, ranges.complement(after.integers))
    removed = Domain(integers, [s for s in before.symbols if s not in after.symbols])
    if not (removed.integers or removed.symbols):
        return f"agrees with {_text(before)}"
    if after.is_finite() and after.size() == 1:
        value = value_text(from_snapshot(after.members()[0]))
        return f"removes {_text(removed)}, leaving {name} = {value}"
    return f"removes {_text(removed)}, leaving {name} in {_text(after)}"


def _text(domain: Domain) -> str:
    return shortened(value_text(from_snapshot(of_constant(domain))), _WIDTH)
