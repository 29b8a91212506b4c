"""The solutions of a machine, one at a time and each once."""

from __future__ import annotations

from typing import final

from mypy_extensions import i64

from pccp.engine.search import NEVER, TERMINAL, BacktrackingSearch
from pccp.engine.strategy import Strategy
from pccp.runtime import labelling
from pccp.runtime.branching import DEFAULT, Branching, targets_of
from pccp.runtime.machine import Machine
from pccp.runtime.snapshot import snapshot
from pccp.runtime.targets import Target
from pccp.support import work


@final
class SolutionSearch:
    """Lists the distinct solutions of a machine.

    Memory is constant, except below a split on a hidden variable, where rows can repeat.
    """

    def __init__(self, machine: Machine, targets: list[Target], strategy: Strategy) -> None:
        self.branching = Branching(machine, targets, strategy)
        self._machine = machine
        self._targets = targets
        self._search = BacktrackingSearch(self.branching)
        self._seen: set[object] = set()

    def advance(self) -> i64:
        """Returns TERMINAL at a new solution, FAILURE at the end, or else QUESTION or PAUSED."""
        while True:
            status = self._search.advance()
            if status != TERMINAL:
                return status
            if not self._search.may_repeat:
                if self._seen:
                    self._seen = set()
                return status
            row = self.row()
            if row not in self._seen:
                self._seen.add(row)
                return status

    def pause_within(self, amount: float) -> None:
        """Makes `advance` return PAUSED after half of this work.

        It pauses only between nodes, so the other half is left for the node that is under way.
        """
        steps: i64 = int(min(amount / 2 / work.ENGINE_STEP + 1, float(NEVER)))
        self._search.pause_at = self._machine.store.work + steps

    def steps(self) -> i64:
        return self._search.steps

    def row(self) -> object:
        """Returns the current solution, as a tuple with a snapshot of each target."""
        return tuple([snapshot(self._machine.agenda, target.value) for target in self._targets])


def solutions_of(machine: Machine, also: list[Target]) -> SolutionSearch:
    """Searches over the shown variables and `also`, in the order of the query's labelling."""
    if machine.query.labelling is None:
        return SolutionSearch(machine, targets_of(machine) + also, DEFAULT)
    return _labelled(machine, targets_of(machine) + also)


def labelled_solutions(machine: Machine, in_order: bool) -> SolutionSearch:
    """Searches over the variables of the query's `labelling_findall`."""
    solutions = _labelled(machine, [labelling.target(machine)])
    if not in_order:
        branching = solutions.branching
        branching.priorities = labelling.chosen_values(machine, branching.targets.contents)
    return solutions


def _labelled(machine: Machine, targets: list[Target]) -> SolutionSearch:
    strategy, priorities = labelling.order(machine)
    solutions = SolutionSearch(machine, targets, strategy)
    solutions.branching.priorities = priorities
    return solutions
