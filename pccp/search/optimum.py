"""Minimises a running query's objective by branch and bound.

Each solution bounds the cost of the next. Where costs fall only slowly, the search restarts and
demands an improvement by a stride, which grows while that succeeds and shrinks when it fails.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Final, final

from mypy_extensions import i64

from pccp.engine.search import FAILURE, PAUSED, TERMINAL
from pccp.model.expr import Op
from pccp.runtime.machine import Machine
from pccp.runtime.targets import Target
from pccp.search.solutions import SolutionSearch, solutions_of

#: After this many improvements in a row, the search restarts and asks for a much larger one.
_SMALL_STEPS: Final = 12


@final
class Minimiser:
    """Minimises the query's objective. `start` makes a new machine, run to its first fixpoint."""

    def __init__(self, machine: Machine, start: Callable[[], Machine]) -> None:
        self._start = start
        self.machine = machine
        self._objective = cost_target(machine)
        self._solutions = self._search()
        self._stride: Any = 0
        #: The costs of the solutions since the last restart.
        self._costs: list[Any] = []
        #: The work of the machines before this one.
        self._earlier_work = 0
        #: The last solution, and the least cost that is known to be reached.
        self.row: object = None
        self.cost: Any = None
        #: The cost that the search under way has to get below.
        self._limit: Any = None

    def work(self) -> int:
        return self._earlier_work + int(self.machine.store.work)

    def require_cost_below(self, cost: Any) -> None:
        if self.cost is None or cost < self.cost:
            self.cost = cost
            if self._limit is None or cost < self._limit:
                self._set_limit(cost)

    def advance(self, amount: float) -> i64:
        """Returns TERMINAL at a better solution, FAILURE if there is none, or else PAUSED."""
        if len(self._costs) == _SMALL_STEPS:
            self._restart(4 * (self._stride + self._costs[0] - self._costs[-1]))
        self._solutions.pause_within(amount)
        status = self._solutions.advance()
        if status == TERMINAL:
            row: Any = self._solutions.row()
            self.row = row[:-1]
            self._costs.append(row[-1])
            self.require_cost_below(row[-1])
        elif status == FAILURE and self._limit != self.cost:
            self._restart(self._stride // 8)
            return PAUSED
        return status

    def _search(self) -> SolutionSearch:
        solutions = solutions_of(self.machine, [self._objective])
        solutions.branching.cost = self._objective.value
        return solutions

    def _set_limit(self, limit: Any) -> None:
        self._limit = limit
        self._solutions.branching.limit(self._objective, Op.LT, limit)

    def _restart(self, stride: Any) -> None:
        self._earlier_work = self.work()
        self.machine = self._start()
        self._objective = cost_target(self.machine)
        self._solutions, self._stride, self._costs = self._search(), stride, []
        self._set_limit(self.cost - stride)


def cost_target(machine: Machine) -> Target:
    term = machine.query.objective
    assert term is not None
    target = Target("the objective", machine.frame[term.slot], term.place)
    target.negated = machine.query.maximises
    return target
