"""Whether a terminal store entails an event, allows it or rules it out."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf

from pccp.api.values import Term, Undetermined, Value, value_text
from pccp.api.workspace import phrase
from pccp.compiler.linking import Library
from pccp.compiler.queries import Phrase, check_variables, compile_query
from pccp.engine.search import FAILURE
from pccp.limits import Clock
from pccp.model.domain import Domain, real_domain
from pccp.model.integers import INF, SUP
from pccp.runtime.machine import Machine
from pccp.runtime.values import Ref, make_list
from pccp.syntax import tree


def verdicts(
    event: str, variables: Sequence[str], stores: Sequence[dict[str, Value]]
) -> list[bool | None]:
    """None where a store leaves the event open."""
    written = phrase(event, "event")
    check_variables(written, variables)
    denial = tree.Operation(written.node.at, "not", (written.node,))
    may_fail = _possible(Phrase(denial, written.source), stores)
    assertion = tree.Operation(written.node.at, "not", (denial,))
    may_hold = _possible(Phrase(assertion, written.source), stores)
    return [None if yes == no else yes for yes, no in zip(may_hold, may_fail, strict=True)]


def _possible(constraint: Phrase, stores: Sequence[dict[str, Value]]) -> list[bool]:
    query, _ = compile_query(Library([]), constraint)
    answers: dict[str, bool] = {}
    possible = []
    for store in stores:
        values = {name: store[name] for name in query.slots}
        key = value_text(list(values.values()))
        if key not in answers:
            answers[key] = not all(map(_can_be_restored, values.values())) or _survives(
                Machine(query, {}, Clock(), False), values
            )
        possible.append(answers[key])
    return possible


def _can_be_restored(value: Value) -> bool:
    if isinstance(value, list):
        return all(map(_can_be_restored, value))
    return not isinstance(value, Term)


def _survives(machine: Machine, values: dict[str, Value]) -> bool:
    for name, value in values.items():
        machine.frame[machine.query.slots[name]] = _restored(machine, value)
    return machine.advance() != FAILURE


def _restored(machine: Machine, value: Value) -> object:
    if isinstance(value, list):
        return make_list([_restored(machine, item) for item in value])
    if not isinstance(value, Undetermined):
        return value
    if value.real:
        [(low, high)] = value.ranges
        interval = -inf if low is None else low, inf if high is None else high
        return machine.agenda.poster.variable_in(real_domain([interval]))
    if value.ranges == ((None, None),) and not value.symbols:
        # An unbound variable looks like this too, and it may be anything.
        return Ref(machine.store)
    ends = [
        end
        for low, high in value.ranges
        for end in (INF if low is None else int(low), SUP if high is None else int(high))
    ]
    return machine.agenda.poster.variable_in(Domain(ends, list(value.symbols)))
