"""Waiting processes, and the count of a run's steps."""

from __future__ import annotations

from typing import Final, cast, final

from mypy_extensions import i64

from pccp.engine.posting import Poster
from pccp.engine.real_variable import RealVar
from pccp.engine.store import CHEAP, ENTAILED, ON_FIXED, Propagator, Store
from pccp.engine.trail import Reversible, TrailedList, TrailEntry
from pccp.engine.variable import IntVar
from pccp.runtime.blocked import Blocked, Pending
from pccp.runtime.core import CoreTerm, Frame, Goal
from pccp.runtime.misses import Miss
from pccp.runtime.values import Ref, resolve
from pccp.support import limits
from pccp.support.errors import LimitError

# What a task does when it wakes.
#: Run its goal again.
RERUN: Final = 0
#: Tell the blocked term.
RETELL: Final = 1
#: Tie the blocked term to the 0/1 variable `operand`.
DECIDE: Final = 2
#: Take the branch that the 0/1 variable `operand` picks.
BRANCH: Final = 3
#: Select a clause for the arguments in `operand`.
SELECT: Final = 4
#: Join the queue of consistency checks.
CHECK: Final = 5
#: Draw from the named law in `operand`, now that its seed is known.
SEEDED: Final = 6


@final
class Task(Propagator):
    """A waiting process. It wakes once; if it has to wait again, that is a new task."""

    def __init__(self, agenda: Agenda, kind: i64, blocked: Blocked, goal: Goal | None) -> None:
        super().__init__(agenda.store, blocked.event, CHEAP)
        self._agenda = agenda
        self.kind = kind
        self.blocked = blocked
        self.goal = goal
        self.operand: object = None
        #: Whether its waiting is worth reporting.
        self.reported = agenda.reporting if goal is None else not goal.of_choice

    def subscribe(self) -> None:
        """Watches the needs, or wakes at once if the process met one itself before it blocked."""
        for need in self.blocked.needs:
            assert isinstance(need, (Ref, IntVar, RealVar))
            if resolve(need) is need:
                need.watch(self)
            else:
                self.store.schedule(self)

    def catch_up(self) -> None:
        for need in self.blocked.needs:
            if self.event != ON_FIXED or isinstance(need, RealVar) or resolve(need) is not need:
                self.store.schedule(self)

    def propagate(self) -> i64:
        self._agenda.wake(self)
        return ENTAILED


def first_waiting(tasks: TrailedList) -> Task | None:
    """The oldest of the tasks that has not woken."""
    while not tasks.is_empty():
        task = cast(Task, tasks.items[tasks.first])
        if not task.retired:
            return task
        tasks.pop()
    return None


def all_waiting(tasks: TrailedList) -> list[Task]:
    first_waiting(tasks)
    return [task for task in cast("list[Task]", tasks.items[tasks.first :]) if not task.retired]


@final
class Agenda(Reversible):
    """The tasks of a run that wait or have woken, and the run's count of steps."""

    def __init__(self, store: Store) -> None:
        super().__init__(store.trail.era)
        self.store = store
        self.poster = Poster(store)
        self.woken: list[Task] = []
        self.tasks = TrailedList(store.trail)
        #: The tasks that have guesses, by their guess_rank.
        self.guessing = [
            TrailedList(store.trail),
            TrailedList(store.trail),
            TrailedList(store.trail),
        ]
        #: Equations between an unbound variable and a real that is not fixed.
        self.real_bindings = TrailedList(store.trail)
        #: Choices that have a real weight.
        self.real_weights = TrailedList(store.trail)
        self.checks = TrailedList(store.trail)
        #: If set, this list gets a `Declaration` for each vertex and edge.
        self.graph: TrailedList | None = None
        #: How many reported tasks wait.
        self.waiting: i64 = 0
        #: False while the condition of an `if` is posted: the `if` reports for its parts.
        self.reporting = True
        #: If set, this list gets each index or key that is known to pick nothing.
        self.misses: list[Miss] | None = None
        #: A run that only looks for warnings must not call the user's Python functions.
        self.calls_python = True
        #: Calls in this run so far.
        self.calls: i64 = 0
        self._steps = 0
        self._most_steps: int = limits.RUN_STEPS
        self._longest_list: int = limits.LIST_LENGTH

    def save(self, saved: TrailEntry) -> None:
        saved.count = self.waiting
        saved.low = self._steps
        saved.bits = self.calls

    def restore(self, saved: TrailEntry) -> None:
        self.waiting = saved.count
        self._steps = saved.low
        self.calls = saved.bits

    def charge(self, steps: int) -> None:
        """Counts steps against the limit. Call it before work whose amount the program controls."""
        self.store.trail.protect(self)
        self._steps += steps
        if self._steps > self._most_steps:
            raise limits.too_many_steps(self.store.place())
        self.store.spend(steps)

    def charge_for_list(self, length: int) -> None:
        """Checks a list's length against the limits. Call it before making the list."""
        if length > self._longest_list:
            limit = f"the limit of {self._longest_list:,} items"
            raise LimitError(f"a list here would be longer than {limit}", self.store.place())
        self.charge(length)

    def note_miss(self, index: CoreTerm, frame: Frame, key: object, container: object) -> None:
        if self.misses is not None:
            self.misses.append(Miss(index, frame, key, container, self.store.origin))

    def suspend(self, task: Task) -> None:
        task.subscribe()
        if task.kind != CHECK:
            self.tasks.add(task)
        if task.blocked.guesses:
            self.guessing[task.blocked.guess_rank].add(task)
        if task.reported:
            self.store.trail.protect(self)
            self.waiting += 1

    def wait(self, kind: i64, blocked: Blocked, goal: Goal | None, operand: object) -> Task:
        task = Task(self, kind, blocked, goal)
        task.operand = operand
        self.suspend(task)
        return task

    def wake(self, task: Task) -> None:
        self._stop_counting(task)
        self.woken.append(task)

    def cancel(self, task: Task) -> None:
        self._stop_counting(task)
        task.retire()

    def _stop_counting(self, task: Task) -> None:
        if task.reported:
            self.store.trail.protect(self)
            self.waiting -= 1

    def wait_for_control(self, goal: Goal, frame: Frame, control: IntVar) -> None:
        self.wait(BRANCH, Blocked(goal.terms[0], frame, [control], ON_FIXED), goal, control)


@final
class Postponed(Pending):
    """A blocked constraint that becomes a task once it is tied to its 0/1 variable."""

    def __init__(self, agenda: Agenda, blocked: Blocked) -> None:
        super().__init__(blocked)
        self._agenda = agenda

    def tie(self, control: IntVar) -> None:
        self.control = control
        task = Task(self._agenda, DECIDE, self.blocked, None)
        task.operand = control
        task.retired = True
        self._agenda.woken.append(task)
