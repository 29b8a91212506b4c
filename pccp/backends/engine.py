"""Asks the engine, which is exact, what arrays cannot decide."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from pccp.compiler.linking import Library
from pccp.compiler.models import compile_model, start_of
from pccp.compiler.queries import Extras
from pccp.engine.search import TERMINAL
from pccp.model.expr import Operand
from pccp.model.model import Model, Variable
from pccp.runtime import core
from pccp.runtime.branching import DEFAULT
from pccp.runtime.core import Goal, leaf
from pccp.runtime.machine import Machine
from pccp.runtime.values import resolve
from pccp.search.solutions import SolutionSearch
from pccp.support.limits import Clock


def machine_of(model: Model, clock: Clock, *, draws: bool = False) -> Machine:
    return Machine(compile_model(Library([]), model, Extras())[0], {}, clock, draws)


class Oracle:
    """Decides whether a model has a solution under extra constraints."""

    def __init__(self, model: Model, clock: Clock) -> None:
        self._machine = machine_of(model, clock)
        self._place = next(iter(model.places), start_of(model))
        self._is_consistent = self._machine.proceed() == TERMINAL

    def work(self) -> int:
        return int(self._machine.store.work)

    def admits(self, conditions: Iterable[Operand]) -> bool:
        """Whether some solution also meets these constraints on the model's variables."""
        return self._tried(conditions, lambda: SolutionSearch(self._machine, [], DEFAULT).advance())

    def may_admit(self, conditions: Iterable[Operand]) -> bool:
        """Is like `admits`, but only propagates. So only False is certain."""
        return self._tried(conditions, self._machine.proceed)

    def _tried(self, conditions: Iterable[Operand], advance: Callable[[], int]) -> bool:
        if not self._is_consistent:
            return False
        mark = self._machine.store.mark()
        try:
            self._start(conditions)
            return advance() == TERMINAL
        finally:
            self._machine.undo(mark)

    def assume(self, condition: Operand) -> None:
        """Adds a constraint for all later questions."""
        self._start([condition])
        self._is_consistent = self._is_consistent and self._machine.proceed() == TERMINAL

    def value(self, variable: Variable) -> object:
        """Returns a variable's value if it is fixed, and else the engine's variable."""
        return resolve(self._machine.frame[variable.index + 1])

    def _start(self, conditions: Iterable[Operand]) -> None:
        for condition in conditions:
            goal = Goal(core.TELL, self._place, [leaf(core.EXPRESSION, condition, self._place)], [])
            self._machine.processes.start(goal, self._machine.frame)
