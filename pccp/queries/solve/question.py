"""Answers `solve`."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from pccp.engine.search import TERMINAL
from pccp.queries import arguments, conflicts
from pccp.queries.solve.methods import ClauseLearning, DepthFirstSearch, patience_of, rows_of
from pccp.queries.values import Value, store_of
from pccp.queries.workspace import Request
from pccp.runtime.branching import targets_of
from pccp.runtime.machine import Machine
from pccp.runtime.targets import TargetVariables
from pccp.search.cases import cases
from pccp.search.optimum import Minimiser
from pccp.support.errors import LimitError, UnsupportedError
from pccp.support.limits import Clock
from pccp.support.portfolio import Portfolio

Row = dict[str, Value]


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
    return machine.proceed() != TERMINAL or not TargetVariables(targets_of(machine)).unbound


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
        request, clock = self._request, self._clock
        if request.query.objective is not None:
            clock.note_method("optimum: branch and bound")
            return self._optimal()
        machine = self._start()
        if machine.store.failed:
            clock.note_method("solutions: propagation")
            return iter(())
        learning = ClauseLearning(
            lambda: [case.model for case in cases(request.machine(clock, draws=False))],
            patience_of(machine),
            is_boolean=bool(self._names) and request.booleans() == self._names,
        )
        rows = Portfolio([DepthFirstSearch(machine), learning], clock, "solutions").run()
        return (store_of(self._names, row) for row in rows)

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
            ties = (row for row in rows_of(minimiser.ties()) if row != minimiser.row)
            yield from (store_of(self._names, row) for row in ties)

    def _foreign(self) -> Iterator[Row]:
        from pccp.backends import python_constraint

        self._machine = self._request.machine(self._clock, draws=False)
        self._clock.note_method("solutions: python-constraint")
        seen: set[object] = set()
        for case in cases(self._machine):
            for row in python_constraint.solutions(case.model, self._clock):
                if row not in seen:
                    seen.add(row)
                    yield store_of(self._names, row)
