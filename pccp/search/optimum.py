"""Minimises a query's objective by branch and bound, and gives the best solution.

Each solution bounds the cost of the next. Where costs fall only slowly, the search restarts and
demands an improvement by a stride, which grows while that succeeds and shrinks when it fails.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Final, final

from pccp.engine.search import TERMINAL
from pccp.model.expr import Op
from pccp.runtime.machine import Machine
from pccp.runtime.targets import Target
from pccp.search.solutions import SolutionSearch, solutions_of

#: After this many improvements in a row, the search restarts and asks for a much larger one.
_SMALL_STEPS: Final = 12


@final
class Minimiser:
    """Minimises the query's objective. `start` makes a new machine, run to its first fixpoint."""

    def __init__(self, start: Callable[[], Machine]) -> None:
        self._start = start
        #: The best solution so far, and its cost.
        self.row: object = None
        self._cost: Any = None

    def minimise(self) -> None:
        stride: Any = 0
        while True:
            machine = self._start()
            objective = _objective(machine)
            solutions = solutions_of(machine, [objective])
            solutions.branching.cost = objective.value
            if self.row is not None:
                solutions.branching.limit(objective, Op.LT, self._cost - stride)
            costs = self._improve(solutions, objective)
            if len(costs) == _SMALL_STEPS:
                stride = 4 * (stride + costs[0] - costs[-1])
            elif costs or stride == 0:
                return
            else:
                stride //= 8

    def _improve(self, solutions: SolutionSearch, objective: Target) -> list[Any]:
        costs: list[Any] = []
        while len(costs) < _SMALL_STEPS and solutions.advance() == TERMINAL:
            row: Any = solutions.row()
            self.row, self._cost = row[:-1], row[-1]
            costs.append(self._cost)
            solutions.branching.limit(objective, Op.LT, self._cost)
        return costs

    def ties(self) -> SolutionSearch:
        """Returns a search for all solutions that are as good as the best."""
        machine = self._start()
        solutions = solutions_of(machine, [])
        solutions.branching.limit(_objective(machine), Op.EQ, self._cost)
        return solutions


def _objective(machine: Machine) -> Target:
    term = machine.query.objective
    assert term is not None
    target = Target("the objective", machine.frame[term.slot], term.place)
    target.negated = machine.query.maximises
    return target
