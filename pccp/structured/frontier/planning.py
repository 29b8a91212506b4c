"""Orders the steps of a routine for the frontier, and says when each value can be forgotten."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Sequence
from typing import NamedTuple

from pccp.model.graphs import Partition
from pccp.simulation.direction.steps import Call, Operand, Register, Step, registers_in
from pccp.simulation.execution.laws import RANDOM
from pccp.structured.rewriting.copying import inputs_of, is_step_of, writers_in
from pccp.structured.rewriting.ordering import on_demand


class Planned(NamedTuple):
    step: Step | Call
    inputs: list[Register]
    #: The registers that nothing reads after this.
    releases: list[Register]


class Plan(NamedTuple):
    steps: list[Planned]
    #: The registers that are read at all, and those that are read at the end.
    used: Collection[Hashable]
    kept: Collection[Hashable]


def planned(steps: Sequence[Step | Call], results: Sequence[Operand]) -> Plan:
    """What adds no rows goes as early as it can, since that never keeps more. The rest waits."""
    order = _Schedule(steps).filled(on_demand(steps, results))
    kept = set(registers_in(results))
    last_uses = {x: each for each in order for x in (*each.step.results, *each.inputs)}
    for register, each in last_uses.items():
        if register not in kept:
            each.releases.append(register)
    return Plan(order, kept | set(last_uses), kept)


class _Schedule:
    """Values that were drawn apart stay in tables of their own, until a step needs several."""

    def __init__(self, steps: Sequence[Step | Call]) -> None:
        numbers = {step: number for number, step in enumerate(steps, 1)}
        writers = writers_in(steps)
        self._inputs = {step: inputs_of(step) for step in steps}
        #: The steps that each step reads from. What the routine is given has the number 0.
        self._sources = {
            step: {numbers[writers[x]] if x in writers else 0 for x in own}
            for step, own in self._inputs.items()
        }
        self._numbers = numbers
        self._missing = {step: len(own - {0}) for step, own in self._sources.items()}
        self._readers: dict[int, list[Step | Call]] = {}
        for step, own in self._sources.items():
            if isinstance(step, Step) and not is_step_of(step, *RANDOM):
                for source in own - {0} or {0}:
                    self._readers.setdefault(source, []).append(step)
        self._tables = Partition(len(steps) + 1)
        self._order: dict[Step | Call, None] = {}

    def filled(self, demanded: list[Step | Call]) -> list[Planned]:
        apart: list[Step | Call] = []
        self._take_all(self._readers.get(0, []), apart)
        for step in demanded:
            if step not in self._order:
                joins = len(self._leaders(step)) > 1
                ready, apart = (
                    (self._take(step) + apart, []) if joins else (self._take(step), apart)
                )
                self._take_all(ready, apart)
        return [Planned(step, self._inputs[step], []) for step in self._order]

    def _leaders(self, step: Step | Call) -> set[int]:
        return set(map(self._tables.leader, self._sources[step]))

    def _take_all(self, ready: list[Step | Call], apart: list[Step | Call]) -> None:
        ready = ready[::-1]
        while ready:
            step = ready.pop()
            if step not in self._order:
                if len(self._leaders(step)) > 1:
                    apart.append(step)
                else:
                    ready += self._take(step)[::-1]

    def _take(self, step: Step | Call) -> list[Step | Call]:
        """Returns the steps that add no rows and now have all their inputs."""
        self._order[step] = None
        for source in self._sources[step]:
            self._tables.join(self._numbers[step], source)
        readers = self._readers.get(self._numbers[step], [])
        for reader in readers:
            self._missing[reader] -= 1
        return [reader for reader in readers if self._missing[reader] == 0]
