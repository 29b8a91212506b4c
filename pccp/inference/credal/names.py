"""What to call the unknowns in answers and messages."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, cast

from pccp.engine.draws import Choice
from pccp.engine.symbols import Coded
from pccp.runtime.agenda import Task
from pccp.runtime.core import Frame, Goal
from pccp.runtime.machine import Machine
from pccp.runtime.values import Seq, resolve
from pccp.support.errors import Place


class ParameterNames:
    """The machine is at rest, and no unknown has been given a value."""

    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        query = machine.query
        #: By name, the variables of the query and the unknowns of procedures.
        self.values = {name: resolve(machine.frame[slot]) for name, slot in query.slots.items()}
        self._names: dict[object, tuple[str, Place | None]] = {}
        self._look_at_the_query()

    def _look_at_the_query(self) -> None:
        query = self._machine.query
        for name, variable in self._labelled(self.values):
            self._names.setdefault(variable, (name, query.places.get(name.partition("[")[0])))

    def _labelled(self, values: dict[str, object]) -> Iterator[tuple[str, Any]]:
        """Plain names come before those of items."""
        pending = list(values.items())
        for name, given in pending:
            value = resolve(given)
            if isinstance(value, Seq):
                value.gather(self._machine.store)
                pending += [(f"{name}[{i}]", item) for i, item in enumerate(value.own_items(), 1)]
            else:
                yield name, value.codes if isinstance(value, Coded) else value

    def learn(self, variable: object, user: Choice | Task) -> None:
        """A variable of a procedure is called as in the clause of a choice that waits for it."""
        if variable not in self._names:
            self._look_at_the_query()
        if variable in self._names:
            return
        goal = cast(Goal, user.goal)
        frame = cast(Frame, user.frame if isinstance(user, Choice) else user.blocked.frame)
        local = self._labelled({name: frame[slot] for slot, name in goal.names.items()})
        stem = next((name for name, value in local if value is variable), "a weight")
        name, number = stem, 1
        while resolve(self.values.get(name, variable)) is not variable:
            number += 1
            name = f"{stem} #{number}"
        self._names[variable], self.values[name] = (name, goal.place), variable

    def of(self, variable: object) -> tuple[str, Place | None]:
        return self._names.get(variable, ("a hidden variable", None))
