"""Makes a `Chart`, by one search that takes both answers to each question."""

from __future__ import annotations

from typing import Final, cast, final

from mypy_extensions import i64

from pccp import limits
from pccp.engine.draws import Draw
from pccp.engine.search import EQUAL, HIDDEN, QUESTION, TERMINAL, WITNESS, Decision, Search, Space
from pccp.engine.trail import Reversible, Saved
from pccp.engine.variable import IntVar
from pccp.errors import Error
from pccp.inference.chart import Axis, Chart, chart_of
from pccp.inference.solutions import labelled_solutions
from pccp.limits import OutOfTimeError
from pccp.runtime.agenda import first_waiting
from pccp.runtime.branching import Branching
from pccp.runtime.machine import Machine

# A chart may take the steps that it saves. A run that searches for itself takes about so many to
# begin with, and so many for each solution that it finds.
_STEPS_OF_A_RUN: Final = 16
_STEPS_OF_A_SOLUTION: Final = 8


@final
class _Question:
    def __init__(self, machine: Machine) -> None:
        self.draw = machine.draw
        self.p, self.q = machine.draw.question()
        self.is_below = IntVar(machine.store, 0, 1)


@final
class _Answers(Reversible):
    """Ties the draws to the store's trail, so that backtracking takes answers back."""

    def __init__(self, machine: Machine) -> None:
        super().__init__(machine.store.trail.era)
        self._machine = machine
        self._open: _Question | None = None

    def save(self, saved: Saved) -> None:
        saved.thing = self._open
        saved.count = self._machine.choices.trail.mark()

    def restore(self, saved: Saved) -> None:
        self._open = cast("_Question | None", saved.thing)
        self._machine.choices.trail.undo(saved.count)

    def decision(self) -> Decision:
        """On the question that the machine has."""
        self._machine.store.trail.protect(self)
        question = self._open = _Question(self._machine)
        return Decision(question.is_below, EQUAL, 1)

    def pass_on(self) -> None:
        """Tell the draw what the search has decided."""
        question = self._open
        if question is not None:
            self._machine.store.trail.protect(self)
            self._open = None
            question.draw.pose(question.p, question.q)
            question.draw.answer(question.is_below.low == 1)


@final
class _BothWays(Space):
    """Its only question is whether to go on, once its steps are used up."""

    def __init__(self, branching: Branching, runs: int) -> None:
        super().__init__(branching.store)
        self.axes: dict[Draw, Axis] = {}
        self.solutions: list[object] = []
        self._branching = branching
        self._answers = _Answers(branching.machine)
        self._runs = runs
        self._steps = 0
        self._saved = runs * _STEPS_OF_A_RUN

    def advance(self) -> i64:
        self._steps += 1
        sides = len(self.axes) * len(self.solutions)
        if self._steps > min(self._saved, limits.CHART_STEPS) or sides > limits.CHART_SIDES:
            return QUESTION
        self._answers.pass_on()
        machine, status = self._branching.machine, self._branching.advance()
        if status == QUESTION:
            if machine.draw not in self.axes:
                self.axes[machine.draw] = Axis(machine.draw, len(self.solutions))
            self.decision = self._answers.decision()
            return TERMINAL
        decision = self.decision = self._branching.decision
        if decision is not None and decision.role == WITNESS and _may_ask(machine):
            # Other values of the draws may need another witness.
            decision.role = HIDDEN
        return status

    def undo(self, mark: i64) -> None:
        self._branching.undo(mark)

    def add_box(self, solution: object) -> None:
        self.solutions.append(solution)
        saved = self._runs * _STEPS_OF_A_SOLUTION
        for axis in self.axes.values():
            axis.add_box()
            saved = axis.share_of(saved)
        self._saved += saved


def _may_ask(machine: Machine) -> bool:
    """A choice that waits has its draw already."""
    return first_waiting(machine.agenda.tasks) is not None or len(machine.choices.open()) > 0


def charted(machine: Machine, runs: int) -> Chart | None:
    """Of the search of `labelling_findall`. None if so many runs would not repay the work.

    The budget counts steps of the search, so that every worker comes to the same end.
    """
    store_mark, draws_mark = machine.store.mark(), machine.choices.trail.mark()
    try:
        solutions = labelled_solutions(machine, False)
        machine.choices.begin_search()
        space = _BothWays(solutions.branching, runs)
        search = Search(space)
        while (status := search.advance()) == TERMINAL:
            space.add_box(solutions.row() if search.may_repeat else None)
    except OutOfTimeError:
        raise
    except Error:
        # No run may come that way. One that does meets the error itself.
        return None
    finally:
        machine.undo(store_mark)
        machine.choices.trail.undo(draws_mark)
    return None if status == QUESTION else chart_of(list(space.axes.values()), space.solutions)
