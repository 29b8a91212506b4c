"""Answers `solve`."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from pccp.engine.search import TERMINAL
from pccp.queries import arguments, conflicts
from pccp.queries.models import finite_model
from pccp.queries.values import Value, store_of, value_text
from pccp.queries.workspace import Request
from pccp.runtime.branching import targets_of
from pccp.runtime.targets import TargetVariables
from pccp.search.cases import cases
from pccp.solving.findings import Findings
from pccp.solving.planner import Planner
from pccp.support.errors import Interruption, LimitError, UnsupportedError
from pccp.support.limits import Clock
from pccp.support.text import shortened

Row = dict[str, Value]

_FOREIGN = "python-constraint"


def solve(request: Request, count: int | None, solver: object, clock: Clock) -> Iterator[Row]:
    """Yields at most `count` solutions, lazily. Raises NoSolutionError if there is none."""
    solver = arguments.one_of("solver", solver, arguments.SOLVERS)
    if solver == _FOREIGN and request.query.objective is not None:
        raise UnsupportedError(f"{solver} cannot minimize or maximize")
    rows = _Solver(request, solver, clock).rows()
    return rows if count is None else itertools.islice(rows, min(count, 2**62))


def has_one_shape(request: Request, clock: Clock) -> bool:
    """Says whether each shown list is known to have the same length in all solutions."""
    machine = request.machine(clock, draws=False)
    return machine.proceed() != TERMINAL or not TargetVariables(targets_of(machine)).unbound


class _Solver:
    def __init__(self, request: Request, solver: str, clock: Clock) -> None:
        self._request = request
        self._clock = clock
        self._names = request.query.shown
        self._is_foreign = solver == _FOREIGN
        self._planner = Planner(
            lambda own: request.machine(own, draws=False), finite_model(request), solver, clock
        )

    def rows(self) -> Iterator[Row]:
        found, planner = False, self._planner
        try:
            for row in self._foreign() if self._is_foreign else self._own():
                found = True
                yield store_of(self._names, row)
        except LimitError as error:
            if error.place is None and planner.machine is not None:
                error.place = planner.machine.store.place()
            raise
        if not found:
            work = 0 if planner.machine is None else planner.machine.store.work
            raise conflicts.explained("there is no solution", self._request, self._clock, work)

    def _own(self) -> Iterator[object]:
        query, listing = self._request.query, Findings(minimises=False)
        in_order = query.labelling is not None
        if query.objective is not None:
            optimum = self._optimum()
            if optimum.best is None:
                return
            listing.required_cost = optimum.cost
            if not in_order:
                listing.offer(optimum.best)
                yield optimum.best
        yield from self._planner.rows(listing, in_order=in_order)

    def _optimum(self) -> Findings:
        findings, clock = Findings(minimises=True), self._clock

        def show_progress() -> None:
            clock.standing = self._standing(findings)

        try:
            self._planner.minimise(findings, show_progress)
        except LimitError as error:
            if findings.best is not None:
                error.message += f"; {self._doubt(findings)}"
                error.partial = store_of(self._names, findings.best)
            raise
        except KeyboardInterrupt:
            if findings.best is None:
                raise
            raise Interruption(
                self._doubt(findings), store_of(self._names, findings.best)
            ) from None
        finally:
            clock.standing = ""
        return findings

    def _doubt(self, findings: Findings) -> str:
        return f"the best solution found may not be the best there is ({self._standing(findings)})"

    def _standing(self, findings: Findings) -> str:
        sign = -1 if self._request.query.maximises else 1
        figures = {"best": findings.cost, "bound": findings.bound}
        known = {name: sign * cost for name, cost in figures.items() if cost is not None}
        return ", ".join(f"{name} {shortened(value_text(value))}" for name, value in known.items())

    def _foreign(self) -> Iterator[object]:
        from pccp.backends import python_constraint

        machine = self._planner.machine = self._request.machine(self._clock, draws=False)
        self._clock.note_method("solutions: python-constraint")
        seen: set[object] = set()
        for case in cases(machine):
            for row in python_constraint.solutions(case.model, self._clock):
                if row not in seen:
                    seen.add(row)
                    yield row
