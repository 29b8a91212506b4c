"""Edge finding for tasks that must not overlap, in Nuijten's quadratic form (1994).

If a task and a set of others cannot all be done by the set's deadline, the task comes after the
whole set. This only prunes: a `TimetablePropagator` beside it decides whether tasks overlap.
"""

from __future__ import annotations

from typing import final

from mypy_extensions import i64

from pccp.engine.propagators.timetable import Activity
from pccp.engine.store import COSTLY, ENTAILED, FAILED, ON_BOUNDS, RAN, Propagator, Store


@final
class _Window:
    """The time in which a task must be done. Time may run backwards."""

    def __init__(self, task: Activity, release: int, deadline: int) -> None:
        self.task = task
        self.length = task.duration.low
        self.release = release
        self.deadline = deadline
        self.new_release = release
        #: The earliest end of the tasks in the set that are released no earlier.
        self.later_end = 0


@final
class EdgeFindingPropagator(Propagator):
    def __init__(self, store: Store, tasks: list[Activity]) -> None:
        super().__init__(store, ON_BOUNDS, COSTLY)
        self._tasks = tasks

    def subscribe(self) -> None:
        for task in self._tasks:
            task.start.watch(self)
            task.duration.watch(self)

    def parts(self) -> list[object]:
        return [part for task in self._tasks for part in (task.start, task.duration)]

    def propagate(self) -> i64:
        if all(task.is_fixed() for task in self._tasks):
            return ENTAILED
        forward: list[_Window] = []
        backward: list[_Window] = []
        for task in self._tasks:
            if task.start.bounded and task.duration.bounded and task.duration.low > 0:
                release, deadline = task.start.low, task.start.high + task.duration.high
                _insert(forward, _Window(task, release, deadline))
                _insert(backward, _Window(task, -deadline, -release))
        self.store.spend(len(forward) + (len(forward) * len(forward) >> 3))
        if not (_find_edges(forward) and _find_edges(backward)):
            return FAILED
        for window in forward:
            window.task.start.remove_below(window.new_release)
        for window in backward:
            window.task.start.remove_above(-window.new_release - window.length)
        return RAN


def _insert(windows: list[_Window], window: _Window) -> None:
    """Keeps them in the order of their release."""
    place: i64 = len(windows)
    windows.append(window)
    while place > 0 and windows[place - 1].release > window.release:
        windows[place] = windows[place - 1]
        place -= 1
    windows[place] = window


def _find_edges(windows: list[_Window]) -> bool:
    """Sets each `new_release`. Returns False if some set cannot be done by its deadline."""
    for last in windows:
        deadline, load, end = last.deadline, 0, windows[0].release
        for i in range(len(windows) - 1, -1, -1):
            window = windows[i]
            if window.deadline <= deadline:
                load += window.length
                end = max(end, window.release + load)
            window.later_end = end
        if end > deadline:
            return False
        has_earlier, earlier_end = False, 0
        for window in windows:
            if window.deadline <= deadline:
                own_end = window.release + load
                earlier_end = max(earlier_end, own_end) if has_earlier else own_end
                has_earlier = True
                load -= window.length
            elif has_earlier and earlier_end + window.length > deadline:
                window.new_release = max(window.new_release, end)
            elif window.release + load + window.length > deadline:
                window.new_release = max(window.new_release, window.later_end)
    return True
