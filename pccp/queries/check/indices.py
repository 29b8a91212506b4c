"""Finds the indices that are out of range, by running a query as far as it goes with no draw."""

from __future__ import annotations

from contextlib import suppress

from pccp.queries.instance_texts import context_text
from pccp.queries.workspace import Request
from pccp.runtime.instances import CALL, Instance
from pccp.support.errors import Error, Place
from pccp.support.limits import Budget, Clock
from pccp.syntax.source import Notice


def index_warnings(request: Request, work: int) -> list[Notice]:
    """Gives one for each place. It looks no further than `work` takes it."""
    if request.original() is not None or not request.query.has_indices:
        return []
    machine = request.machine(Budget(work, Clock()), draws=False)
    machine.frame[0] = Instance(None, request.query.goal, CALL)
    machine.agenda.misses, machine.agenda.calls_python = [], False
    with suppress(Error):
        machine.rest()
    machine.store.clock = Clock()
    found: dict[Place, Notice] = {}
    for miss in machine.agenda.misses or ():
        place = miss.index.place
        if place not in found and not (place.is_standard() or _is_reified(miss.frame[0])):
            parts = [miss.text(), context_text(miss.frame[0], machine)]
            found[place] = Notice(" ".join(filter(None, parts)), place)
    return list(found.values())


def _is_reified(level: object) -> bool:
    """Whether it is inside a call that stands as a constraint, whose guard is not seen here."""
    while isinstance(level, Instance):
        if level.goal.procedure is not None and level.goal.procedure.original is not None:
            return True
        level = level.parent
    return False
