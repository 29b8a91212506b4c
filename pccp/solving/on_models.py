"""What the methods that search finite models have in common."""

from __future__ import annotations

from pccp.model.expr import Operand
from pccp.model.model import Model, Variable
from pccp.solving.findings import Findings
from pccp.solving.problems import Problem
from pccp.support import work
from pccp.support.errors import UnsupportedError
from pccp.support.limits import Budget
from pccp.support.portfolio import Method


class OnModel(Method[bool]):
    """Searches each problem in turn, until it has no solution left that is of use."""

    #: Whether it gains from domains that the engine has narrowed by the best cost so far.
    narrows = False

    def __init__(self, problems: list[Problem], findings: Findings) -> None:
        self._problems = problems
        self.findings = findings
        self._position = 0
        #: The problem and the model that its solver was last started on.
        self._started: tuple[Problem, Model] | None = None
        self._excluded = 0

    @property
    def problem(self) -> Problem:
        assert self._started is not None
        return self._started[0]

    def advance(self, budget: Budget) -> bool | None:
        if self._position == len(self._problems):
            return True
        problem = self._problems[self._position]
        if not (self._started or self._start_on(problem, budget)) or self.search(budget):
            self._finish(problem)
        return None

    def _start_on(self, problem: Problem, budget: Budget) -> bool:
        model = problem.remaining(self.findings, budget.outer, narrows=self.narrows)
        if model is None:
            return False
        budget.spend(len(model.constraints) * work.LOWERED_CONSTRAINT)
        self._started, self._excluded = (problem, model), 0
        if isinstance(model.objective, Variable):
            self.raise_bound(model.objective.domain.integers[0])
        try:
            self.start(model, budget)
        except BaseException:
            self._started = None
            raise
        return True

    def _finish(self, problem: Problem) -> None:
        self.start_again()
        if problem.is_capped(self.findings):
            raise UnsupportedError("the objective has no bound; give it a finite domain")
        self._position += 1

    def start(self, model: Model, budget: Budget) -> None:
        """Sets up the solver. It may run out of the budget, and is then called again."""
        raise NotImplementedError

    def search(self, budget: Budget) -> bool:
        """Works for one slice. Returns whether the model has no solution left that is of use."""
        raise NotImplementedError

    def start_again(self) -> None:
        """Drops the solver, so that the next slice starts one on what then remains."""
        self._started = None

    def stop(self) -> None:
        """Ends whatever it has running beside the caller. A later slice can still go on."""

    def new_exclusions(self) -> list[Operand]:
        """Returns constraints that rule out the rows which were listed since the last call."""
        assert self._started is not None
        problem, model = self._started
        rows = problem.excluded_rows(self.findings)
        first, self._excluded = self._excluded, len(rows)
        return [problem.excluding(model, row) for row in rows[first:]]

    def cost_to_beat(self) -> int | None:
        """In units of the model's objective."""
        return None if self.findings.cost is None else self.problem.whole(self.findings.cost)

    def offer(self, values: list[object], budget: Budget) -> bool:
        """Returns whether the program accepts the solution."""
        budget.spend(len(self.problem.model.constraints) * work.EVALUATION)
        known = len(self.findings.rows)
        is_accepted = self.problem.offer(values, self.findings, self.name)
        if len(self.findings.rows) > known:
            budget.forgive()
        return is_accepted

    def raise_bound(self, bound: int) -> None:
        """The bound of one case says nothing of the others."""
        if len(self._problems) == 1 and self.findings.minimises:
            self.findings.raise_bound(self.problem.cost_of(bound))
