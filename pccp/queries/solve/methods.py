"""The methods that take turns until one of them has a first solution. That one gives all rows."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from pccp.engine.search import PAUSED, TERMINAL
from pccp.model.model import Model
from pccp.model.union import union
from pccp.runtime.machine import Machine
from pccp.search.solutions import SolutionSearch, solutions_of
from pccp.support import work
from pccp.support.limits import Budget, Clock
from pccp.support.portfolio import Method

if TYPE_CHECKING:
    from pccp.backends.sat.learning import Solver

#: Each row is a tuple of snapshots.
RowIterator = Iterator[object]

#: Search that has found nothing in this work, plus twice its set-up, has probably lost itself.
_PATIENCE = 75 * work.MILLISECOND
#: Its share of the work from then on.
_SHARE_WHEN_LOST = 1 / 8


def patience_of(machine: Machine) -> float:
    """Returns the work that search gets alone, on a machine that has come to its first rest."""
    return _PATIENCE + 2 * int(machine.store.work) * work.ENGINE_STEP


def rows_of(solutions: SolutionSearch) -> RowIterator:
    while solutions.advance() == TERMINAL:
        yield solutions.row()


class DepthFirstSearch(Method[RowIterator]):
    """Lists solutions in constant memory, but can lose itself before the first."""

    name = "depth-first search"

    def __init__(self, machine: Machine) -> None:
        self._solutions = solutions_of(machine, [])
        self._store = machine.store
        self._patience = patience_of(machine)

    def advance(self, budget: Budget) -> RowIterator | None:
        before = self._store.work
        self._solutions.pause_within(budget.left)
        status = self._solutions.advance()
        budget.spend(int(self._store.work - before) * work.ENGINE_STEP)
        if status == PAUSED:
            self.share = 1 if budget.spent < self._patience else _SHARE_WHEN_LOST
            return None
        if status != TERMINAL:
            return iter(())
        self._solutions.pause_within(math.inf)
        return itertools.chain([self._solutions.row()], rows_of(self._solutions))


class ClauseLearning(Method[RowIterator]):
    """Asks python-sat, and blocks each solution with a clause."""

    name = "clause learning"

    def __init__(self, models: Callable[[], list[Model]], wait: float, *, is_boolean: bool) -> None:
        self._models = models
        self._wait = wait
        self._is_boolean = is_boolean
        self._solver: Solver | None = None
        self._shown: list[int] = []

    def obstacle(self) -> str | None:
        return None if self._is_boolean else "it needs every shown variable to be 0 or 1"

    def expected_work(self) -> float:
        # Search may pass its patience by a slice before it lowers its share.
        return 2 * self._wait if self._solver is None else 0

    def advance(self, budget: Budget) -> RowIterator | None:
        if self._solver is None:
            models = self._models()
            if not models:
                return iter(())
            self._solver = self._solver_for(union(models), budget.outer)
        conflicts = None if budget.left == math.inf else math.ceil(budget.left / work.SAT_CONFLICT)
        verdict = self._solver.solve([], conflicts)
        if verdict is None:
            budget.spend(budget.left)
            return None
        return self._rows(self._solver) if verdict else iter(())

    def _solver_for(self, model: Model, clock: Clock) -> Solver:
        from pccp.backends.sat.formula import FALSE
        from pccp.backends.sat.learning import solver_for
        from pccp.backends.sat.to_clauses import encoded

        encoding = encoded(model, clock)
        values = map(encoding.value, model.shown.values())
        self._shown = [(value.options or {}).get(1, FALSE) for value in values]
        return solver_for(encoding.formula, clock)

    def _rows(self, solver: Solver) -> RowIterator:
        while True:
            yield tuple(int(solver.holds(literal)) for literal in self._shown)
            solver.add([literal ^ 1 for literal in solver.holding(self._shown)])
            if not solver.solve([], None):
                return
