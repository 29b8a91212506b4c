"""The exact methods whose cost cannot be foreseen."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from pccp.backends.engine import machine_of
from pccp.backends.sat.gates import TooLargeError
from pccp.counting.circuits import Attempt, Weights
from pccp.counting.closed_forms import can_be_encoded, closed_form
from pccp.counting.spaces import EnumeratedSpace, SolutionSpace
from pccp.engine.search import TERMINAL
from pccp.model.expr import Operand
from pccp.model.model import Model
from pccp.model.passes.independent import Group
from pccp.model.rewriting import substituted
from pccp.search.solutions import solutions_of
from pccp.support import limits
from pccp.support.errors import LimitError, Place, UnsupportedError
from pccp.support.limits import Budget, Clock, OutOfTimeError, OverBudgetError
from pccp.support.resources import collector_slowed
from pccp.support.work import ENGINE_STEP

_FIRST_SEARCH = 32_768
_GROWTH = 4
#: Steps on a circuit that take a little longer than one step of the engine.
_CIRCUIT_STEPS = 100
_STEPS_PER_LITERAL = 12
#: About what a turn takes, for each step of the engine in it.
_NANOSECONDS = 600

#: For each target, what it is called and where it stands.
Names = Mapping[Operand, tuple[str, Place | None]]


class Race:
    """Search wins where solutions are few, and a circuit where they have structure.

    The two take ever longer turns. A circuit goes on where it stopped, and search starts again.
    """

    def __init__(
        self,
        group: Group,
        names: Names,
        weights: Weights,
        clock: Clock,
        *,
        searches: bool = True,
        compiles: bool = True,
    ) -> None:
        self._group = group
        self._names = names
        self._weights = weights
        self._clock = clock
        self._searches = searches
        self._compiles = compiles and can_be_encoded(group)
        #: A chain that was too long to set up at once may still win.
        self._chains = self._compiles and searches
        self._attempt: Attempt | None = None
        self._turns = self._spent = 0
        self._has_given_up = False

    def _next_work(self) -> int:
        work: int = _FIRST_SEARCH * _GROWTH ** min(self._turns, 12)
        if self._clock.seconds is None:
            return min(work, limits.CIRCUIT_WORK // _CIRCUIT_STEPS - self._spent)
        return work

    def nanoseconds_after_turn(self) -> float:
        return math.inf if self._has_given_up else _NANOSECONDS * (self._spent + self._next_work())

    def winner(self) -> SolutionSpace:
        while (block := self.turn()) is None:
            pass
        return block

    def turn_against(self, rejection: SolutionSpace | None) -> SolutionSpace | None:
        """At a limit it just gives up, since there is another way."""
        try:
            with self._clock.watching_memory():
                return self.turn()
        except (LimitError, UnsupportedError):
            self._clock.check()
            self._has_given_up, self._attempt = True, None
            return None

    def turn(self) -> SolutionSpace | None:
        work = self._next_work()
        if work <= 0:
            raise LimitError(
                f"counting this model needs more than the limit of {limits.CIRCUIT_WORK:,} steps; "
                "a time limit takes the place of that one"
            )
        self._turns += 1
        self._spent += work
        states = min(work, limits.CHAIN_STATES)
        chain = closed_form(self._group, states, self._clock) if self._chains else None
        return chain or self._search(work) or self._compile(work)

    def _search(self, work: int) -> SolutionSpace | None:
        try:
            return (
                self._listing(Budget(work * ENGINE_STEP, self._clock)) if self._searches else None
            )
        except OverBudgetError:
            return None
        except LimitError as error:
            if isinstance(error, OutOfTimeError) or not self._compiles:
                raise
            self._searches = False
            return None

    def _compile(self, work: int) -> SolutionSpace | None:
        """While search may still win, no more is spent on clauses than on that."""
        most = limits.ENCODING_SIZE
        if self._searches:
            most = min(most, work // _STEPS_PER_LITERAL)
        try:
            if self._compiles and self._attempt is None:
                with collector_slowed:
                    self._attempt = Attempt(self._group, self._weights, most, self._clock)
        except TooLargeError:
            if not self._searches:
                raise
            self._compiles = most < limits.ENCODING_SIZE
        return None if self._attempt is None else self._attempt.advance(work * _CIRCUIT_STEPS)

    def _listing(self, clock: Clock) -> EnumeratedSpace:
        targets = self._group.targets
        machine = machine_of(model_of(self._group, self._names), clock)
        solutions = solutions_of(machine, [])
        rows: list[Any] = []
        most = limits.LISTED_CELLS // (len(targets) + 4)
        while solutions.advance() == TERMINAL:
            machine.store.spend(4 + len(targets))
            rows.append(solutions.row())
            if len(rows) > most:
                raise LimitError(
                    f"the solutions here can only be listed, and they pass the limit of {most:,}",
                    next(iter(self._group.places), None),
                )
        return EnumeratedSpace(targets, rows)


def model_of(group: Group, names: Names) -> Model:
    model = Model()
    images: dict[object, Operand] = {v: model.twin(v) for v in group.variables}
    for constraint, place in zip(group.constraints, group.places, strict=True):
        model.require(substituted(constraint, images), place)
    for target in group.targets:
        name, declared = names[target]
        model.shown[name] = substituted(target, images)
        if declared is not None:
            model.declared[name] = declared
    return model
