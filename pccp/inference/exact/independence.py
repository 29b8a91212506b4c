"""Parts of a store that share no variable are tallied apart, and their tallies multiplied."""

from __future__ import annotations

from typing import Any, Final

from pccp.engine.draws import Choice
from pccp.engine.store import Propagator
from pccp.inference.exact.stepping import Stepper
from pccp.inference.runs import SUCCEEDED, Counts
from pccp.model.graphs import components
from pccp.runtime.agenda import Agenda, Task
from pccp.runtime.values import Record, Seq, resolve
from pccp.support.resources import let_other_threads_run

#: At most this many parts are tallied apart, since each must set all the others aside. Any more
#: join the first.
_MOST_PARTS: Final = 64


def parts_of(stepper: Stepper) -> list[list[Propagator]]:
    """Splits the live propagators into independent parts.

    Parts that show nothing join the first, since a plan forgets each when it is done.
    """
    live, spelling = stepper.at.awake, stepper.description
    shown = _single_values(stepper)
    found = components([spelling.variables_of(subject) for subject in [*live, *shown]])
    drawing = [
        part
        for part in found
        if part[-1] >= len(live)
        and any(n < len(live) and isinstance(live[n], Choice) for n in part)
    ]
    drawing.sort(key=lambda part: min([n for n in part if n >= len(live)]))
    apart = drawing[:_MOST_PARTS]
    places = {number: place for place, part in enumerate(apart) for number in part}
    parts: list[list[Propagator]] = [[] for _ in range(max(len(apart), 1))]
    for number, member in enumerate(live):
        parts[places.get(number, 0)].append(member)
    return parts


def _single_values(stepper: Stepper) -> list[object]:
    found: list[object] = []
    pending = list(stepper.machine.shown)
    while pending:
        value = resolve(pending.pop())
        if isinstance(value, Record):
            pending.append(value.parts)
        elif isinstance(value, Seq) and value.gather(stepper.machine.store) is None:
            stepper.machine.agenda.charge(value.size())
            pending.extend(value.own_items())
        else:
            found.append(value)
    return found


def set_aside(members: list[Propagator], agenda: Agenda) -> None:
    """Retires these propagators, tasks and choices until the store is undone."""
    for member in members:
        if isinstance(member, Task):
            agenda.cancel(member)
        elif isinstance(member, Choice):
            member.settle()
        member.retire()


def product(first: Counts, second: Counts, before: object) -> Counts:
    """Multiplies two independent tallies. `before` is the outcome when the parts were split."""
    both = Counts(first.total * second.total)
    for outcome, amount in first.outcomes.items():
        for other, factor in second.outcomes.items():
            let_other_threads_run()
            both.add(SUCCEEDED, _combined(before, outcome, other), amount * factor)
    both.failed = both.total - (first.total - first.failed) * (second.total - second.failed)
    resting = (first.succeeded - first.waiting) * (second.succeeded - second.waiting)
    both.waiting = both.succeeded - resting
    both.limit = first.limit or second.limit
    return both


def _combined(before: Any, first: Any, second: Any) -> object:
    """Merges two snapshots that have changed different items of `before`."""
    if first == before:
        return second
    if second == before:
        return first
    return tuple([_combined(before[i], first[i], second[i]) for i in range(len(before))])
