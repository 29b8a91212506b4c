"""Chooses the methods for a search, and runs them in turns."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from pccp.backends.cp_sat import installed
from pccp.model.model import Model
from pccp.model.structure import is_propositional
from pccp.runtime.machine import Machine
from pccp.solving.findings import Findings
from pccp.solving.on_programs import BranchAndBound, DepthFirstSearch, OnProgram
from pccp.support.errors import SourceError, UnsupportedError
from pccp.support.limits import Budget, Clock
from pccp.support.portfolio import Portfolio, Restarting

if TYPE_CHECKING:
    from pccp.solving.on_models import OnModel
    from pccp.solving.problems import Problem

#: Depth-first search that has given so many rows is not lost, and lists the rest by itself.
_ROWS_TO_TAKE_OVER = 100
#: Shares of the work, where the search with restarts has 1. The search on the running program has
#: the lesser share once there is a model. So has clause learning, unless the model is pure logic
#: or CP-SAT, which learns clauses too, is there.
_LESSER_SHARE = 1 / 2
_SHARE_ON_LOGIC = 4
_SHARE_BESIDE_CP_SAT = 1 / 8


class Planner:
    """Answers the searches of one question: for an optimum, and then for rows."""

    def __init__(
        self, start: Callable[[Clock], Machine], model: Model | None, solver: str, clock: Clock
    ) -> None:
        """`start` makes a machine that draws nothing. `model` is the program's, if known."""
        if solver == "cp-sat" and not installed.is_installed():
            raise UnsupportedError(installed.ADVICE)
        self._start = start
        self._model = model
        self._solver = solver
        self._clock = clock
        self._known_problems: list[Problem] | None = None
        self._helpers: list[OnModel] = []
        #: The last machine that a search ran on.
        self.machine: Machine | None = None

    def minimise(self, findings: Findings, on_turn: Callable[[], None]) -> None:
        """Goes on until the findings have an optimum, or are known to stay empty."""
        own = None
        if self._runs_the_program():
            if (machine := self._started()).store.failed:
                return
            own = BranchAndBound(machine, self._started, findings)
        with self._stopping_helpers():
            for _ in self._turns(own, findings, "optimum", may_be_helped=True):
                on_turn()

    def rows(self, findings: Findings, *, in_order: bool) -> Iterator[object]:
        """Yields the rows that the findings lack. Only depth-first search gives them `in_order`."""
        own = None
        if self._runs_the_program():
            if (machine := self._started()).store.failed:
                self._clock.note_method("solutions: propagation")
                return
            own = DepthFirstSearch(machine, findings)
        given = len(findings.rows)
        with self._stopping_helpers():
            for _ in self._turns(own, findings, "solutions", may_be_helped=not in_order):
                if given < len(findings.rows):
                    self._stop_threads()
                    given, fresh = len(findings.rows), findings.rows[given:]
                    yield from fresh
                if own is not None and own.found == _ROWS_TO_TAKE_OVER:
                    break
            else:
                return
        self._helpers = []
        yield from own.other_rows()

    def _runs_the_program(self) -> bool:
        return self._solver in ("pccp", "engine")

    def _started(self) -> Machine:
        self.machine = self._start(self._clock)
        self.machine.proceed()
        return self.machine

    def _turns(
        self, own: OnProgram | None, findings: Findings, subject: str, *, may_be_helped: bool
    ) -> Iterator[None]:
        """Yields after each turn, until some method has proved that nothing is left to find."""
        portfolio: Portfolio[bool] = Portfolio([own] if own else [], self._clock)
        self._helpers, progress, is_alone = [], len(findings.rows), True

        def enter_helpers(budget: Budget) -> bool:
            self._helpers = self._methods_on(self._problems(budget), findings)
            for helper in self._helpers:
                portfolio.enter(helper)
            portfolio.withdraw(modelling)
            if own is not None:
                own.share = _LESSER_SHARE
            return False

        modelling = Restarting("making a model", enter_helpers)
        while True:
            if is_alone and (own is None or (may_be_helped and own.needs_help)):
                is_alone = False
                portfolio.enter(modelling)
            is_done = portfolio.take_turn(more_may_enter=is_alone) or findings.is_settled()
            error = None if own is None else own.error
            if error and (isinstance(error, UnsupportedError) or not portfolio.is_open()):
                raise error
            if not (is_done or portfolio.is_open()):
                assert portfolio.error is not None
                raise portfolio.error
            if len(findings.rows) > progress or (is_done and not findings.rows):
                progress = len(findings.rows)
                self._clock.note_method(f"{subject}: {portfolio.last_method}")
            yield
            if is_done:
                return

    def _methods_on(self, problems: list[Problem], findings: Findings) -> list[OnModel]:
        from pccp.solving.clause_learning import ClauseLearning
        from pccp.solving.cp_sat import CpSat
        from pccp.solving.with_restarts import WithRestarts

        by_solver = {"engine": WithRestarts, "sat": ClauseLearning, "cp-sat": CpSat}
        methods = {name: make(problems, findings) for name, make in by_solver.items()}
        if self._solver != "pccp":
            return [methods[self._solver]]
        if installed.is_installed():
            methods["sat"].share = _SHARE_BESIDE_CP_SAT
            return list(methods.values())
        rules = (rule for problem in problems for rule in problem.model.constraints)
        methods["sat"].share = (
            _SHARE_ON_LOGIC if all(map(is_propositional, rules)) else _LESSER_SHARE
        )
        return [methods["engine"], methods["sat"]]

    def _problems(self, budget: Budget) -> list[Problem]:
        from pccp.solving.modelling import problems_of
        from pccp.solving.problems import Problem

        if self._known_problems is None and self._model is not None:
            self._known_problems = [Problem(self._model, self._clock)]
        try:
            if self._known_problems is None:
                self._known_problems = problems_of(self._start, budget, self._clock)
        except SourceError as error:
            # The search on the program may find its answer and never come to that case.
            raise UnsupportedError(error.message) if self._runs_the_program() else error from None
        return self._known_problems

    def _stop_threads(self) -> None:
        """The caller may never ask for another row, so no thread may run while it has one."""
        for helper in self._helpers:
            helper.stop()

    @contextmanager
    def _stopping_helpers(self) -> Iterator[None]:
        try:
            yield
        finally:
            self._stop_threads()
