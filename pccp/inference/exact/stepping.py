"""Takes a machine from one state to the next, under a plan."""

from __future__ import annotations

from typing import Any, Final, Protocol, final

from mypy_extensions import i64

from pccp.engine.draws import Choice
from pccp.engine.folds import FoldStep
from pccp.engine.range_choice import RangeChoice
from pccp.engine.store import Propagator
from pccp.engine.symbolic_choice import SymbolicChoice
from pccp.inference.exact.plans import WakePlan
from pccp.inference.exact.positions import PlanPosition
from pccp.inference.exact.states import DRAW, END, OPEN, PLAN, SEARCH, SYMBOLIC_CHOICE
from pccp.inference.runs import FAILED, FORK, Runs
from pccp.runtime.descriptions import Description
from pccp.runtime.values import make_list

#: A result of `go_on` that is no kind of state: the last draw has another question.
SAME_DRAW: Final = 6
#: A value with a range narrower than this is drawn without checking whether anything still sees it,
#: since the check describes the whole state.
_WORTH_FORGETTING: Final = 8


class NeedsAllAwakeError(Exception):
    """A consistency check sees the whole store, so nothing may sleep."""


class SymbolicLawSource(Protocol):
    """Gives the laws of symbolic choices, whose weights stay formulas in some unknowns."""

    def law_of(self, choice: SymbolicChoice) -> Any:
        """Returns the choice's law, or None while that still waits for a draw."""

    def values_of(self, law: Any) -> list[int]: ...

    def inspect_end(self, live: list[Propagator]) -> None:
        """Called when no draw is left to make."""


@final
class Stepper:
    def __init__(self, runs: Runs, law_source: SymbolicLawSource | None) -> None:
        machine = runs.machine
        self.runs = runs
        self.machine = machine
        self.law_source = law_source
        self.description = Description(machine.store)
        labelling = machine.query.labelling
        seen = list(machine.shown)
        if labelling is not None:
            seen += [machine.frame[term.slot] for term in (labelling.options, labelling.variables)]
        self.seen = make_list(seen)
        self.makes_plans = True
        #: Whether anything was ever put off.
        self.has_slept = False
        self.at = PlanPosition(machine.store)
        self.at.adopt_new_propagators()
        # What the last call of `go_on` has found.
        self.choice: Choice | None = None
        self.law: object = None
        self.status: i64 = FAILED
        self.steps: list[tuple[int, FoldStep]] = []

    def make_plan(self, name: int) -> None:
        self.at.drop_finished()
        plan = WakePlan(self.machine.store, name, self.at.awake, self.seen, self.description)
        self.has_slept = self.has_slept or len(plan.stages) > 2
        self.at.follow(plan)

    def go_on(self, asked: Choice | None) -> i64:
        """Runs to the next state, and returns its kind. `asked` has just had an answer."""
        machine, at = self.machine, self.at
        self.steps = []
        while self._rests():
            if at.wants_plan and at.plan is None:
                return PLAN
            choice = None if at.wants_plan else self._next_choice(asked)
            if isinstance(choice, SymbolicChoice):
                at.fold(self.steps)
                return SYMBOLIC_CHOICE
            if choice is not None:
                if self._asks(choice):
                    self.runs.asked = True
                    if choice is asked:
                        return SAME_DRAW
                    at.fold(self.steps)
                    return DRAW
            elif at.plan is not None:
                asked = None
                at.fold(self.steps)
                at.park(self.steps)
                if at.slots_to_open():
                    return OPEN
                at.wake({})
            elif not machine.guess():
                if self.law_source is not None:
                    self.law_source.inspect_end(at.awake)
                return SEARCH if self.runs.searches() else self.finish()
        self.status = self.runs.fail()
        return END

    def finish(self) -> i64:
        """Ends a run in which nothing sleeps. Only a search can still ask a draw."""
        self.status = self.runs.advance()
        return SAME_DRAW if self.status == FORK else END

    def _rests(self) -> bool:
        machine = self.machine
        if self.makes_plans:
            if not machine.rest():
                return False
            if machine.agenda.checks.items:
                raise NeedsAllAwakeError
        elif not machine.settle():
            return False
        self.at.adopt_new_propagators()
        self.at.wants_plan = self.at.wants_plan and self.makes_plans
        return True

    def _next_choice(self, asked: Choice | None) -> Choice | None:
        self.choice = asked
        if asked is not None and not asked.settled:
            return asked
        self.at.drop_finished()
        for member in self.at.awake:
            if isinstance(member, Choice) and not member.settled:
                self.choice = member
                if self.law_source is None or not isinstance(member, SymbolicChoice):
                    return member
                self.law = self.law_source.law_of(member)
                if self.law is not None:
                    return member
        return None

    def _asks(self, choice: Choice) -> bool:
        x = choice.x
        is_wide = x.bounded and x.high - x.low >= _WORTH_FORGETTING
        is_free = is_wide and isinstance(choice, RangeChoice) and choice.cannot_fail()
        if is_free and x.degree() == 0 and not self._matters(choice):
            choice.settle()
            return False
        return self.machine.asks(choice)

    def _matters(self, choice: Choice) -> bool:
        """Whether anything can still see the value, such as `R` once `R < 370` is decided."""
        at = self.at
        for tracked in at.frontier:
            if tracked.variable is choice.x and (tracked.inputs or tracked.last >= at.cursor):
                return True
        probe = at.copy()
        probe.frontier = [t for t in at.frontier if t.variable is not choice.x or t.is_observed]
        probe.describe(self.description, self.seen, choice)
        return choice.x in self.description.numbers

    def key(self, kind: i64) -> object:
        self.at.describe(self.description, self.seen)
        self.description.tokens.append(int(kind))
        return self.description.key()
