"""Answers `solve`."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from pccp.engine.search import TERMINAL
from pccp.model.union import union
from pccp.queries import arguments, conflicts
from pccp.queries.values import Value, store_of
from pccp.queries.workspace import Request
from pccp.runtime.branching import targets_of
from pccp.runtime.machine import Machine
from pccp.runtime.targets import Contents
from pccp.search.cases import cases
from pccp.search.optimum import Minimiser
from pccp.search.solutions import Solutions, solutions_of
from pccp.support.errors import LimitError, UnsupportedError
from pccp.support.limits import Budget, Clock, OverBudgetError
from pccp.support.work import ENGINE_STEP

Row = dict[str, Value]
_PLAIN_SEARCH = 500_000


def solve(request: Request, count: int | None, solver: object, clock: Clock) -> Iterator[Row]:
    """Yields at most `count` solutions, lazily. Raises NoSolutionError if there is none."""
    solver = arguments.one_of("solver", solver, arguments.SOLVERS)
    if solver != "pccp" and request.query.objective is not None:
        raise UnsupportedError(f"{solver} cannot minimize or maximize")
    rows = _Solver(request, clock).rows(foreign=solver != "pccp")
    return rows if count is None else itertools.islice(rows, min(count, 2**62))


def has_one_shape(request: Request, clock: Clock) -> bool:
    """Says whether each shown list is known to have the same length in all solutions."""
    machine = request.machine(clock, draws=False)
    return machine.proceed() != TERMINAL or not Contents(targets_of(machine)).unbound


class _Solver:
    def __init__(self, request: Request, clock: Clock) -> None:
        self._request = request
        self._clock = clock
        self._names = request.query.shown
        self._machine: Machine | None = None

    def rows(self, *, foreign: bool) -> Iterator[Row]:
        found = False
        try:
            for row in self._foreign() if foreign else self._own():
                found = True
                yield row
        except LimitError as error:
            if error.place is None and self._machine is not None:
                error.place = self._machine.store.place()
            raise
        if not found:
            work = 0 if self._machine is None else self._machine.store.work
            raise conflicts.explained("there is no solution", self._request, self._clock, work)

    def _start(self) -> Machine:
        self._machine = self._request.machine(self._clock, draws=False)
        self._machine.proceed()
        return self._machine

    def _own(self) -> Iterator[Row]:
        if self._request.query.objective is not None:
            return self._optimal()
        if self._names and self._request.booleans() == self._names:
            return self._plain_or_learning()
        return self._plain()

    def _plain(self) -> Iterator[Row]:
        machine = self._start()
        return iter(()) if machine.store.failed else self._listed(solutions_of(machine, []))

    def _plain_or_learning(self) -> Iterator[Row]:
        """Plain search lists in constant memory, but can lose itself before its first solution."""
        rows = self._plain()
        assert self._machine is not None
        store = self._machine.store
        store.clock = Budget((_PLAIN_SEARCH + 2 * int(store.work)) * ENGINE_STEP, self._clock)
        try:
            first = list(itertools.islice(rows, 1))
        except OverBudgetError:
            from pccp.backends.sat import to_clauses

            models = [case.model for case in cases(self._request.machine(self._clock, draws=False))]
            for row in to_clauses.solutions(union(models), self._clock) if models else ():
                yield store_of(self._names, row)
            return
        store.clock = self._clock
        yield from itertools.chain(first, rows)

    def _listed(self, solutions: Solutions, known: object = None) -> Iterator[Row]:
        while solutions.advance() == TERMINAL:
            row = solutions.row()
            if row != known:
                yield store_of(self._names, row)

    def _optimal(self) -> Iterator[Row]:
        if self._start().store.failed:
            return
        minimiser = Minimiser(self._start)
        try:
            minimiser.minimise()
        except LimitError as error:
            if minimiser.row is not None:
                error.message += "; the best solution found may not be the best there is"
                error.partial = store_of(self._names, minimiser.row)
            raise
        if minimiser.row is not None:
            yield store_of(self._names, minimiser.row)
            yield from self._listed(minimiser.ties(), minimiser.row)

    def _foreign(self) -> Iterator[Row]:
        from pccp.backends import python_constraint

        self._machine = self._request.machine(self._clock, draws=False)
        seen: set[object] = set()
        for case in cases(self._machine):
            for row in python_constraint.solutions(case.model, self._clock):
                if row not in seen:
                    seen.add(row)
                    yield store_of(self._names, row)
