"""The tree of a query's runs, which the runners walk."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from pccp.engine.draws import Draw
from pccp.engine.search import FAILURE, QUESTION, TERMINAL
from pccp.inference.chart import Chart
from pccp.inference.charting import charted
from pccp.runtime.branching import DEFAULT, targets_of
from pccp.runtime.machine import Machine
from pccp.runtime.snapshot import snapshot
from pccp.search.solutions import SolutionSearch, labelled_solutions
from pccp.support.errors import LimitError
from pccp.support.limits import OutOfTimeError

# Where a run has got to.
FORK: Final = 0
FAILED: Final = 1
SUCCEEDED: Final = 2
#: It succeeded, but some process still waits.
WAITING: Final = 3
CUT_OFF: Final = 4

#: Runs that hit a limit are slow, so a runner gives up after a few.
TOLERATED_CUT_OFFS: Final = 3
_FEWEST_CHARTED: Final = 32


@final
class Fork:
    """A question, and how to get back to it."""

    def __init__(self, machine: Machine, store_mark: i64) -> None:
        self._draw: Draw = machine.draw
        self._p, self._q = machine.draw.question()
        self._store_mark = store_mark
        self._draws_mark = machine.choices.trail.mark()
        #: Whether a chart was tried for the search that asked it, and what was left of that.
        self.has_tried_chart = False
        self.chart: Chart | None = None

    def go_back(self, machine: Machine) -> None:
        machine.undo(self._store_mark)
        machine.choices.trail.undo(self._draws_mark)
        machine.draw = self._draw
        self._draw.pose(self._p, self._q)


@final
class Runs:
    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        #: The snapshots of the shown variables, after a success.
        self.outcome: object = None
        #: The first limit that cut a run off.
        self.limit: LimitError | None = None
        #: Where a run first failed.
        self.culprit: object = None
        #: If set, it gets the solutions that `labelling_findall` finds.
        self.listed: list[object] | None = None
        #: If set, a run succeeds if it leaves a solution, and its outcome is the set of the
        #: solutions' rows; of many, two, unless it finds them all.
        self.finds_values = False
        self.finds_all_values = False
        #: If set, each chart gets this many steps, whether or not trial runs say that it pays.
        self.chart_steps: int | None = None
        #: Whether any draw made a difference.
        self.asked = False
        #: The most states that an exact tally has met in one run so far.
        self.deepest = 0
        self._search: SolutionSearch | None = None
        self._search_mark: i64 = 0
        self._has_tried_chart = False
        self._chart: Chart | None = None
        self._found = 0
        self._rows: set[object] = set()

    def advance(self) -> i64:
        """Raises only what should end every run."""
        machine = self.machine
        if self._chart is not None:
            return self._consult(self._chart)
        try:
            status = machine.advance() if self._search is None else TERMINAL
            if status == TERMINAL and self.searches():
                status = self._look()
                if status == TERMINAL:
                    return SUCCEEDED
            if status == QUESTION:
                self.asked = True
                return FORK
            if status == FAILURE:
                return self.fail()
            self.outcome = self.snapshots()
        except LimitError as error:
            return self.cut_off(error)
        return WAITING if machine.agenda.waiting > 0 else SUCCEEDED

    def searches(self) -> bool:
        query = self.machine.query
        return self.finds_values or query.labelling is not None or query.needs_solution

    def _wants_any_solution(self) -> bool:
        return not self.finds_values and self.machine.query.labelling is None

    def snapshots(self) -> object:
        return tuple([snapshot(self.machine.agenda, value) for value in self.machine.shown])

    def fail(self) -> i64:
        if self.culprit is None:
            self.culprit = self.machine.store.culprit
        return FAILED

    def cut_off(self, error: LimitError) -> i64:
        if error.place is None:
            error.place = self.machine.store.place()
        if isinstance(error, OutOfTimeError):
            raise error
        if self.limit is None:
            self.limit = error
        return CUT_OFF

    def _look(self) -> i64:
        search = self._search
        if search is None:
            machine = self.machine
            self._search_mark = machine.store.mark()
            self._found, self._rows = 0, set()
            if self.finds_values:
                search = self._search = SolutionSearch(machine, targets_of(machine), DEFAULT)
            elif self._wants_any_solution():
                self.outcome = self.snapshots()
                search = self._search = SolutionSearch(machine, [], DEFAULT)
            else:
                search = self._search = labelled_solutions(machine, self.listed is not None)
            machine.choices.begin_search()
        status = search.advance()
        if self._wants_any_solution():
            return status
        while status == TERMINAL:
            self._found += 1
            if self.listed is not None:
                self.listed.append(search.row())
            if self.finds_values:
                self._rows.add(search.row())
            has_enough = len(self._rows) == 2 and not self.finds_all_values
            status = FAILURE if has_enough else search.advance()
        self.outcome = frozenset(self._rows) if self.finds_values else (self._found,)
        return TERMINAL if status == FAILURE and self._found > 0 else status

    def may_chart(self, count: int) -> bool:
        """Whether enough runs are at a question of a search for which none was tried yet."""
        is_counting = self._search is not None and not self._wants_any_solution()
        return is_counting and not self._has_tried_chart and count >= _FEWEST_CHARTED

    def chart(self, count: int) -> None:
        """Search once for so many runs, if that pays. The open question is dropped."""
        self._search, self._has_tried_chart = None, True
        self.machine.undo(self._search_mark)
        self._chart = charted(self.machine, count, self.chart_steps)

    def _consult(self, chart: Chart) -> i64:
        chart = self._chart = chart.narrowed()
        draw = chart.asks()
        if draw is not None:
            self.machine.draw = draw
            return FORK
        found = chart.solutions()
        self.outcome = (found,)
        return SUCCEEDED if found > 0 else self.fail()

    def fork(self) -> Fork:
        """A search is not saved. The other answer starts it again, knowing more of the draws."""
        mark = self.machine.store.mark() if self._search is None else self._search_mark
        fork = Fork(self.machine, mark)
        fork.has_tried_chart, fork.chart = self._has_tried_chart, self._chart
        return fork

    def go_back(self, fork: Fork) -> None:
        self._search, self._has_tried_chart, self._chart = None, fork.has_tried_chart, fork.chart
        fork.go_back(self.machine)

    def go_back_to(self, store_mark: i64, draws_mark: i64) -> None:
        self._search, self._has_tried_chart, self._chart = None, False, None
        self.machine.undo(store_mark)
        self.machine.choices.trail.undo(draws_mark)


@final
class Counts:
    """How the runs ended, in parts of `total`. What is in no other count is unfinished."""

    def __init__(self, total: int) -> None:
        self.total = total
        self.outcomes: dict[object, int] = {}
        self.succeeded = 0
        self.failed = 0
        self.waiting = 0
        #: Why the counts are not the full answer.
        self.limit: LimitError | None = None

    def add(self, status: i64, outcome: object, amount: int) -> None:
        if status == FAILED:
            self.failed += amount
        elif status != CUT_OFF:
            self.outcomes[outcome] = self.outcomes.get(outcome, 0) + amount
            self.succeeded += amount
            if status == WAITING:
                self.waiting += amount

    def progress(self) -> float:
        return (self.succeeded + self.failed) / self.total

    def unfinished(self) -> int:
        return self.total - self.succeeded - self.failed
