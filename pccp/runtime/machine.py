"""A query's state, and the order in which it moves on. Runners answer its questions."""

from __future__ import annotations

from typing import cast, final

from mypy_extensions import i64

from pccp.engine.draws import Choice, Draw
from pccp.engine.search import FAILURE, QUESTION, TERMINAL
from pccp.engine.store import ON_DOMAIN, Store
from pccp.engine.symbols import Coded
from pccp.engine.variable import IntVar
from pccp.model import ranges
from pccp.runtime import defaults
from pccp.runtime.agenda import CHECK, Agenda, Task, all_waiting
from pccp.runtime.blocked import IN_ARITHMETIC, Blocked, variables_of
from pccp.runtime.core import Frame, Query
from pccp.runtime.processes import Processes
from pccp.runtime.values import Ref, has_reals, resolve
from pccp.support import limits
from pccp.support.errors import Error, Place, UnsupportedError
from pccp.support.limits import Clock, OutOfTimeError


@final
class Machine:
    """One query's store, processes and draws."""

    def __init__(
        self, query: Query, bindings: dict[str, object], clock: Clock, draws: bool
    ) -> None:
        self.query = query
        #: If this is False, a choice allows every value of positive weight, and nothing is asked.
        self.draws = draws
        #: Whether a search follows the draws.
        self.searches_next = query.needs_solution or query.labelling is not None
        self.store = Store(clock)
        self.agenda = Agenda(self.store)
        self.processes = Processes(self.agenda, draws)
        self.choices = self.processes.chooser.choices
        #: The draw that has a question.
        self.draw = Draw(self.choices.trail)
        self.frame: Frame = [Ref(self.store) for _ in range(query.size)]
        self.frame[0] = 0
        self.has_reals = query.has_reals
        for name, value in bindings.items():
            self.frame[query.slots[name]] = value
            self.has_reals = self.has_reals or has_reals(value)
        self.shown = [self.frame[query.slots[name]] for name in query.shown]
        self.processes.start(query.goal, self.frame)

    def advance(self) -> i64:
        """Go on until the run ends or a draw must be asked."""
        while True:
            status = self.proceed()
            if status != TERMINAL or not self.guess():
                return status

    def check_weights(self) -> None:
        """Refuses a choice with a real weight, since a search needs each weight as a fraction."""
        for choice in cast("list[Choice]", self.agenda.real_weights.items):
            if not choice.retired:
                raise UnsupportedError(
                    "only run, bounds, tune and decide take a weight that ranges over a real "
                    "interval, and only run an irrational one; give it a value with --set",
                    cast(Place, choice.origin),
                )

    def proceed(self) -> i64:
        """Like `advance`, but it makes no guess that a search could prove wrong."""
        while self.settle():
            choice = self.choices.first_unsettled()
            if choice is None:
                return TERMINAL
            if self.asks(choice):
                return QUESTION
        return FAILURE

    def settle(self) -> bool:
        """Runs `rest` and the consistency checks until none is left. False if the run fails."""
        checks = self.agenda.checks
        while self.rest():
            if checks.is_empty():
                return True
            self._check_consistency(cast(Task, checks.pop()))
        return False

    def asks(self, choice: Choice) -> bool:
        """Lets an unsettled choice take a step. Returns whether its draw now has a question."""
        self.store.origin = choice.origin
        self.draw = choice.draw
        return choice.step()

    def rest(self) -> bool:
        """Runs processes and propagators to their fixpoint. Returns False if the run fails.

        It asks no draw, and makes no guess that a draw could prove wrong.
        """
        try:
            return self._rest()
        except Error as error:
            inside, call = error.place, self.store.place()
            if inside is not None and inside.is_standard() and call and not call.is_standard():
                error.message, error.place = f"{error.message} (at {inside})", call
            raise

    def _rest(self) -> bool:
        agenda, processes, store = self.agenda, self.processes, self.store
        while True:
            processes.unfold()
            if not store.propagate():
                return False
            if agenda.woken:
                self._resume_woken()
            elif not processes.is_idle():
                continue
            elif not agenda.real_bindings.is_empty():
                defaults.bind_reals(agenda)
            elif self.has_reals or agenda.guessing[IN_ARITHMETIC].is_empty():
                processes.reset()
                return True
            else:
                defaults.guess_integers(agenda, agenda.guessing[IN_ARITHMETIC], False)

    def guess(self) -> bool:
        """Make the surest guesses that are left about unbound variables, if there are any."""
        if self.searches_next and not self.choices.searching and self._search_may_tell():
            return False
        for tasks in self.agenda.guessing:
            if not tasks.is_empty() and defaults.guess_integers(self.agenda, tasks, self.has_reals):
                return True
        return False

    def _search_may_tell(self) -> bool:
        """Whether search can wake a process, which may show that a variable is no integer.

        A guess that a draw may wait for cannot be left to the search.
        """
        can_split = False
        for task in all_waiting(self.agenda.tasks):
            if task.goal is not None and task.goal.can_draw():
                return False
            for need in task.blocked.needs:
                can_split = can_split or (isinstance(need, IntVar) and need.bounded)
        return can_split

    def undo(self, mark: i64) -> None:
        """Returns to a mark of the store, also after an error. Draws keep what is known of them."""
        self.processes.reset()
        if self.agenda.woken:
            self.agenda.woken = []
        self.agenda.reporting = True
        self.store.undo(mark)

    def _resume_woken(self) -> None:
        tasks = self.agenda.woken
        self.agenda.woken = []
        while tasks and not self.store.failed:
            self.processes.resume(tasks.pop())
            self.processes.unfold()

    def _check_consistency(self, task: Task) -> None:
        """Remove the values of a choice's variable that fail, then watch for the next change."""
        goal, frame = task.goal, task.blocked.frame
        assert goal is not None
        task.retire()
        chosen = resolve(frame[goal.terms[0].slot])
        x = chosen.codes if isinstance(chosen, Coded) else chosen
        if not isinstance(x, IntVar):
            return
        values = ranges.values(x.ranges()) if x.size() <= limits.TRIAL_VALUES else []
        failing = [value for value in values if self._fails(x, value)]
        self.store.origin = task.origin
        watched = [x, *variables_of(task.operand)]
        self.agenda.wait(
            CHECK, Blocked(goal.terms[0], frame, watched, ON_DOMAIN), goal, task.operand
        )
        for value in failing:
            x.remove(value)

    def _fails(self, x: IntVar, value: int) -> bool:
        mark = self.store.mark()
        try:
            x.fix(value)
            return not self.rest()
        except OutOfTimeError:
            raise
        except Error:
            # The run may never take this value. If it does, it meets the error itself.
            return False
        finally:
            self.undo(mark)
