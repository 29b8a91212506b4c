"""Makes a `Chart`, by one search that takes both answers to each question.

Without one, each sampled run of `labelling_findall` repeats the search. A chart pays where the runs
are many beside the search's size, as in examples/unknown_prime.pccp.
"""

from __future__ import annotations

from typing import Final, cast, final

from mypy_extensions import i64

from pccp.engine.draws import Draw
from pccp.engine.search import (
    EQUAL,
    FAILURE,
    HIDDEN,
    QUESTION,
    TERMINAL,
    WITNESS,
    BacktrackingSearch,
    Decision,
    DecisionSpace,
)
from pccp.engine.trail import Reversible, TrailEntry
from pccp.engine.variable import IntVar
from pccp.inference.chart import Axis, Chart, chart_of
from pccp.inference.streams import PARTS, Stream
from pccp.runtime.agenda import first_waiting
from pccp.runtime.branching import Branching
from pccp.runtime.machine import Machine
from pccp.search.solutions import SolutionSearch, labelled_solutions
from pccp.support import limits
from pccp.support.errors import Error
from pccp.support.limits import OutOfTimeError

#: Trial runs estimate the cost of sampling with no chart. There is one for each this many runs, and
#: at most `_MOST_TRIALS`, so that they stay a small part of the work.
_RUNS_FOR_A_TRIAL: Final = 32
_MOST_TRIALS: Final = 32
#: Trials also end after this many search steps, plus one for each `_STEPS_FOR_A_TRIAL_STEP` that
#: the chart may take.
_TRIAL_STEPS: Final = 256
_STEPS_FOR_A_TRIAL_STEP: Final = 16
#: A chart may take more search steps than this only if the runs would take `_LEAST_GAIN` times as
#: many, since a chart that is given up has wasted them.
_CHEAP_CHART_STEPS: Final = 100_000
_LEAST_GAIN: Final = 12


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

    def save(self, saved: TrailEntry) -> None:
        saved.thing = self._open
        saved.count = self._machine.choices.trail.mark()

    def restore(self, saved: TrailEntry) -> None:
        self._open = cast("_Question | None", saved.thing)
        self._machine.choices.trail.undo(saved.count)

    def decision(self) -> Decision:
        """Turns the machine's open question into a decision of the search."""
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
class _BothAnswersSpace(DecisionSpace):
    """Branches on both answers to each question. It returns QUESTION only to give up."""

    def __init__(self, branching: Branching, steps: int) -> None:
        super().__init__(branching.store)
        self.axes: dict[Draw, Axis] = {}
        self.solutions: list[object] = []
        self._branching = branching
        self._answers = _Answers(branching.machine)
        self._steps_left = steps

    def advance(self) -> i64:
        self._steps_left -= 1
        if self._steps_left < 0 or len(self.axes) * len(self.solutions) > limits.CHART_SIDES:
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
        for axis in self.axes.values():
            axis.add_box()


def _may_ask(machine: Machine) -> bool:
    """Whether a draw may still be asked, by an open choice or by one that waits."""
    return first_waiting(machine.agenda.tasks) is not None or len(machine.choices.open()) > 0


def charted(machine: Machine, runs: int, forced_steps: int | None) -> Chart | None:
    """Charts the search of `labelling_findall`, unless so many runs would not repay the work.

    That is judged by steps, so that every worker comes to the same end.
    """
    try:
        steps = _steps_to_spare(machine, runs) if forced_steps is None else forced_steps
        return _chart(machine, min(steps, limits.CHART_STEPS)) if steps > 0 else None
    except OutOfTimeError:
        raise
    except Error:
        # No run may come that way. One that does meets the error itself.
        return None


def _chart(machine: Machine, steps: int) -> Chart | None:
    with _TemporarySearch(machine) as solutions:
        space = _BothAnswersSpace(solutions.branching, steps)
        search = BacktrackingSearch(space)
        while (status := search.advance()) == TERMINAL:
            space.add_box(solutions.row() if search.may_repeat else None)
    return None if status == QUESTION else chart_of(list(space.axes.values()), space.solutions)


def _steps_to_spare(machine: Machine, runs: int) -> int:
    """A share of what the runs would take with no chart, as trial runs show."""
    stream = Stream(0, 0)
    trials = spent = needed = spare = 0
    while trials * _RUNS_FOR_A_TRIAL < runs:
        steps, searches = _trial(machine, runs, stream)
        trials, spent, needed = trials + 1, spent + steps, needed + steps * searches
        spare = _share_of(needed // trials)
        if trials == _MOST_TRIALS or spent > _TRIAL_STEPS + spare // _STEPS_FOR_A_TRIAL_STEP:
            break
    return spare if spare > 2 * spent else 0


def _share_of(steps: int) -> int:
    """Returns the steps that a chart may take, if the runs would take `steps` without one."""
    return max(min(steps * limits.CHART_PERCENT // 100, _CHEAP_CHART_STEPS), steps // _LEAST_GAIN)


def _trial(machine: Machine, runs: int, stream: Stream) -> tuple[int, int]:
    """The steps of one run's search, and how many searches there are if all runs are like it."""
    together = runs * PARTS
    with _TemporarySearch(machine) as solutions:
        while (status := solutions.advance()) != FAILURE:
            if status == QUESTION:
                part, whole = machine.draw.chance_below()
                is_below = stream.part() * whole < part * PARTS
                together = together * (part if is_below else whole - part) // whole
                machine.draw.answer(is_below)
    return int(solutions.steps()), runs * PARTS // max(together, PARTS)


@final
class _TemporarySearch:
    """A search that leaves the machine as it was, and its draws too."""

    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._store_mark = machine.store.mark()
        self._draws_mark = machine.choices.trail.mark()

    def __enter__(self) -> SolutionSearch:
        solutions = labelled_solutions(self._machine, False)
        self._machine.choices.begin_search()
        return solutions

    def __exit__(self, kind: object, error: object, trace: object) -> None:
        self._machine.undo(self._store_mark)
        self._machine.choices.trail.undo(self._draws_mark)
