"""The globals that have propagators of their own, which serve where the global is told."""

from __future__ import annotations

from typing import Any, Final

from pccp.engine.propagators.distinct import AllDifferentPropagator, Shifted
from pccp.engine.propagators.edge_finding import EdgeFindingPropagator
from pccp.engine.propagators.subtours import SubtourPropagator
from pccp.engine.propagators.timetable import Activity, TimetablePropagator
from pccp.engine.store import Store
from pccp.engine.variable import IntVar, constant

WITH_PROPAGATORS: Final = frozenset(["circuit", "cumulative", "disjunctive"])
#: Each run of edge finding takes quadratic time, so more tasks than this go without it.
_MOST_EDGE_FINDING_TASKS: Final = 128


def post_global(store: Store, name: str, arguments: list[Any]) -> None:
    """The arguments are variables and lists of them, within the global's domains."""
    first: list[IntVar] = arguments[0]
    if name == "circuit":
        if first:
            store.post(AllDifferentPropagator(store, [Shifted(each, 0) for each in first]))
            store.post(SubtourPropagator(store, first))
        return
    one = constant(store, 1)
    uses = arguments[2] if name == "cumulative" else [one] * len(first)
    tasks = [Activity(start, arguments[1][i], uses[i]) for i, start in enumerate(first)]
    tasks = [task for task in tasks if task.duration.high > 0 and task.use.high > 0]
    store.post(TimetablePropagator(tasks, arguments[3] if name == "cumulative" else one))
    if name == "disjunctive" and len(first) <= _MOST_EDGE_FINDING_TASKS:
        store.post(EdgeFindingPropagator(store, tasks))
