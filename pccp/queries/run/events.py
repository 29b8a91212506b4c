"""Whether a terminal store entails an event or rules it out, and what it makes of a number."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from math import inf
from typing import cast

from pccp.compiler.linking import Library
from pccp.compiler.queries import Extras, Phrase, check_variables, compile_query
from pccp.compiler.scope import Scope
from pccp.engine.search import FAILURE
from pccp.model.domain import Domain, real_domain
from pccp.model.integers import INF, SUP
from pccp.model.shapes import is_nested, parts_of
from pccp.queries.values import Term, Undetermined, Value, from_snapshot, store_text, value_text
from pccp.queries.workspace import phrase
from pccp.runtime.core import Query
from pccp.runtime.machine import Machine
from pccp.runtime.python_functions import Host
from pccp.runtime.snapshot import snapshot
from pccp.runtime.values import Record, Ref, make_list
from pccp.support.errors import LimitError
from pccp.support.limits import Clock
from pccp.syntax import tree


def verdicts(
    event: str, variables: Sequence[str], stores: Sequence[dict[str, Value]]
) -> list[bool | None]:
    """Returns the event's truth in each store, or None where a store leaves it open."""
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


def values_in(
    expression: str, variables: Sequence[str], stores: Sequence[dict[str, Value]]
) -> list[Value]:
    """Returns what propagation makes of an expression in each store."""
    written = phrase(expression, "expression")
    check_variables(written, variables)
    query = _measuring(written)
    assert query.objective is not None
    found: dict[str, Value] = {}
    keys = [value_text([store[name] for name in query.slots]) for store in stores]
    for key, store in zip(keys, stores, strict=True):
        if key not in found:
            machine, values = Machine(query, {}, Clock(), False), {n: store[n] for n in query.slots}
            if not (all(map(_can_be_restored, values.values())) and _survives(machine, values)):
                message = f"this has no value where {store_text(values)}"
                raise written.source.error(message, written.node.at)
            found[key] = from_snapshot(
                snapshot(machine.agenda, machine.frame[query.objective.slot])
            )
    return [found[key] for key in keys]


def reach_of(expression: str, store: dict[str, Value], *, has_reals: bool) -> Value:
    """Returns what an expression may be in any store that this one can still become."""
    query = _measuring(phrase(expression, "expression"))
    assert query.objective is not None
    query.has_reals |= has_reals
    machine = Machine(query, {}, Clock(), False)
    for name in query.slots.keys() & store.keys():
        if _can_be_restored(store[name]):
            machine.frame[query.slots[name]] = _restored(machine, store[name])
    with suppress(LimitError):
        if machine.settle():
            return from_snapshot(snapshot(machine.agenda, machine.frame[query.objective.slot]))
    return Undetermined(((None, None),))


def _measuring(expression: Phrase) -> Query:
    """Compiles a query that has the expression as its objective."""
    at = expression.node.at
    names = [tree.VariableName(at, name) for name in Scope([expression.node]).free]
    mention = tree.Operation(
        at, "=", (tree.List(at, tuple(names), None), tree.VariableName(at, "_"))
    )
    return compile_query(Library([]), Phrase(mention, expression.source), Extras((), expression))[0]


def _can_be_restored(value: Value) -> bool:
    if is_nested(value):
        return all(map(_can_be_restored, parts_of(value)))
    return not isinstance(value, Term)


def _survives(machine: Machine, values: dict[str, Value]) -> bool:
    for name, value in values.items():
        machine.frame[machine.query.slots[name]] = _restored(machine, value)
    return machine.advance() != FAILURE


def _restored(machine: Machine, value: Value) -> object:
    if isinstance(value, list):
        return make_list([_restored(machine, item) for item in value])
    if isinstance(value, dict):
        layout = cast(Host, machine.query.host).layouts.of(list(value))
        return Record(layout, make_list([_restored(machine, value[x]) for x in layout.names]))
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
