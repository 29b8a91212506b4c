"""What becomes of unbound variables when propagation stops: those used as numbers are integers."""

from __future__ import annotations

from pccp.engine.real_variable import RealVar
from pccp.engine.trail import TrailedList
from pccp.engine.variable import unbounded
from pccp.model.domain import Domain, union_of
from pccp.model.enclosures import EVERYTHING
from pccp.runtime.agenda import RETELL, Agenda, Task, all_waiting
from pccp.runtime.blocked import KeyGuess
from pccp.runtime.values import Ref, resolve


def bind_reals(agenda: Agenda) -> bool:
    """Let variables that are equated to a real, and still unbound, be that real."""
    tasks = all_waiting(agenda.real_bindings)
    agenda.real_bindings.clear()
    for task in tasks:
        ref = task.operand
        if isinstance(ref, Ref) and ref.value is None:
            agenda.store.origin = task.origin
            agenda.cancel(task)
            ref.bind(agenda.poster.name(task.blocked.term.args[1].value))
    return len(tasks) > 0


def guess_integers(agenda: Agenda, tasks: TrailedList, has_reals: bool) -> bool:
    """Makes integers of the unbound variables that the tasks guess. True if there were any."""
    if _guess_keys(agenda, tasks):
        return True
    guesses = [ref for task in all_waiting(tasks) for ref in _unbound(task.blocked.guesses)]
    if has_reals and guesses:
        guesses = _surely_integers(agenda, guesses)
    else:
        tasks.clear()
    for ref in guesses:
        if ref.value is None:
            variable = unbounded(agenda.store)
            variable.is_guessed = True
            ref.bind(variable)
    return len(guesses) > 0


def _guess_keys(agenda: Agenda, tasks: TrailedList) -> bool:
    """Lets each unbound key range over the fields of all the records that it picks from."""
    fields: dict[Ref, list[Domain]] = {}
    for task in all_waiting(tasks):
        for guess in task.blocked.guesses:
            if isinstance(guess, KeyGuess):
                for key in _unbound([guess.key]):
                    fields.setdefault(key, []).append(guess.fields)
    for key, domains in fields.items():
        key.bind(agenda.poster.variable_in(union_of(domains)))
    return len(fields) > 0


def _unbound(values: list[object]) -> list[Ref]:
    resolved = [resolve(value) for value in values]
    return [value for value in resolved if isinstance(value, Ref)]


def _surely_integers(agenda: Agenda, guesses: list[Ref]) -> list[Ref]:
    """Picks the guesses to act on first, leaving out those that an equation may yet make real.

    If only variables that define each other are left, those with a real equation are bound to reals
    here, and are returned so that the caller sees a change.
    """
    definitions: dict[Ref, Task] = {}
    for task in all_waiting(agenda.tasks):
        if task.kind == RETELL:
            for ref in _unbound([task.operand]):
                definitions[ref] = task
    free = [ref for ref in guesses if ref not in definitions]
    if free:
        return free
    stuck = _stuck(definitions)
    circular = [ref for ref in guesses if ref not in stuck]
    reals = [ref for ref in circular if definitions[ref].blocked.real]
    for ref in reals:
        if ref.value is None:
            ref.bind(RealVar(agenda.store, list(EVERYTHING)))
    return reals or circular


def _stuck(definitions: dict[Ref, Task]) -> set[Ref]:
    """The variables whose equations wait, in the end, for something that no guess supplies."""
    users: dict[Ref, list[Ref]] = {}
    pending: list[Ref] = []
    for ref, task in definitions.items():
        inputs = _unbound(task.blocked.guesses)
        if not inputs:
            pending.append(ref)
        for used in inputs:
            users.setdefault(used, []).append(ref)
    stuck: set[Ref] = set()
    while pending:
        ref = pending.pop()
        if ref not in stuck:
            stuck.add(ref)
            pending.extend(users.get(ref, []))
    return stuck
