"""The methods that search the running program. They need no model, so they take every program."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

from pccp.engine.search import FAILURE, TERMINAL
from pccp.engine.variable import IntVar
from pccp.model.expr import Op
from pccp.model.integers import INF
from pccp.runtime.machine import Machine
from pccp.runtime.values import resolve
from pccp.search.optimum import Minimiser, cost_target
from pccp.search.solutions import solutions_of
from pccp.solving.findings import Findings
from pccp.support import work
from pccp.support.errors import Error
from pccp.support.limits import Budget
from pccp.support.portfolio import Method

#: Search that has found nothing in this work, plus twice its set-up, may have lost itself.
_PATIENCE = 40 * work.MILLISECOND


class OnProgram(Method[bool]):
    #: Whether it has gone on for so long that other methods should join in.
    needs_help = False

    def __init__(self, machine: Machine, findings: Findings) -> None:
        self._findings = findings
        self._patience = _PATIENCE + 2 * int(machine.store.work) * work.ENGINE_STEP
        #: Why it gave up. That is the program's fault or limit, and so is what the user is told.
        self.error: Error | None = None

    def advance(self, budget: Budget) -> bool | None:
        try:
            is_exhausted = self._search(budget)
        except Error as error:
            self.error = error
            raise
        self.needs_help = self.needs_help or budget.spent > self._patience
        return is_exhausted or None

    def _search(self, budget: Budget) -> bool:
        raise NotImplementedError


class DepthFirstSearch(OnProgram):
    """Lists solutions in constant memory, but can lose itself between two."""

    name = "depth-first search"

    def __init__(self, machine: Machine, findings: Findings) -> None:
        super().__init__(machine, findings)
        self._solutions = solutions_of(machine, [])
        self._store = machine.store
        self.found = 0
        if findings.required_cost is not None:
            self._solutions.branching.limit(cost_target(machine), Op.EQ, findings.required_cost)

    def _search(self, budget: Budget) -> bool:
        before = self._store.work
        self._solutions.pause_within(budget.left)
        status = self._solutions.advance()
        budget.spend(int(self._store.work - before) * work.ENGINE_STEP)
        if status == TERMINAL and self._findings.offer(self._solutions.row()):
            self.found += 1
            budget.forgive()
        return status == FAILURE

    def other_rows(self) -> Iterator[object]:
        """Yields the rest by itself, and remembers none of them."""
        self._solutions.pause_within(math.inf)
        while self._solutions.advance() == TERMINAL:
            if (row := self._solutions.row()) not in self._findings.seen:
                yield row


class BranchAndBound(OnProgram):
    name = "branch and bound"

    def __init__(self, machine: Machine, start: Callable[[], Machine], findings: Findings) -> None:
        super().__init__(machine, findings)
        cost = resolve(cost_target(machine).value)
        if isinstance(cost, IntVar) and cost.low != INF:
            findings.raise_bound(cost.low)
        self._minimiser = Minimiser(machine, start)

    def _search(self, budget: Budget) -> bool:
        minimiser, findings = self._minimiser, self._findings
        if findings.cost is not None:
            minimiser.require_cost_below(findings.cost)
        before = minimiser.work()
        status = minimiser.advance(budget.left)
        budget.spend((minimiser.work() - before) * work.ENGINE_STEP)
        if status == TERMINAL:
            findings.offer(minimiser.row, minimiser.cost)
        return status == FAILURE
