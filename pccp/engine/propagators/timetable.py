"""cumulative, by the parts of the tasks that run wherever they start."""

from __future__ import annotations

from typing import final

from mypy_extensions import i64

from pccp.engine.store import COSTLY, ENTAILED, ON_BOUNDS, RAN, Propagator
from pccp.engine.variable import IntVar
from pccp.model.integers import INF, SUP


@final
class Activity:
    """A task of a schedule. Its duration and its use are not negative."""

    def __init__(self, start: IntVar, duration: IntVar, use: IntVar) -> None:
        self.start = start
        self.duration = duration
        self.use = use
        #: The compulsory part when the profile was made. It is empty if the height is 0.
        self.begin = 0
        self.end = 0
        self.height = 0

    def is_fixed(self) -> bool:
        return self.start.is_fixed() and self.duration.is_fixed() and self.use.is_fixed()


@final
class _Step:
    """A stretch of time in which the compulsory parts have one height."""

    def __init__(self, begin: int, end: int, height: int) -> None:
        self.begin = begin
        self.end = end
        self.height = height


@final
class TimetablePropagator(Propagator):
    """Adds up the compulsory parts, and moves each task off the times that have no room for it."""

    def __init__(self, tasks: list[Activity], capacity: IntVar) -> None:
        super().__init__(capacity.store, ON_BOUNDS, COSTLY)
        self._tasks = tasks
        self._capacity = capacity

    def subscribe(self) -> None:
        self._capacity.watch(self)
        for task in self._tasks:
            task.start.watch(self)
            task.duration.watch(self)
            task.use.watch(self)

    def parts(self) -> list[object]:
        found: list[object] = [self._capacity]
        for task in self._tasks:
            found += [task.start, task.duration, task.use]
        return found

    def propagate(self) -> i64:
        capacity, profile = self._capacity, self._profile()
        peak = 0
        for step in profile:
            peak = max(peak, step.height)
        capacity.remove_below(peak)
        self.store.spend(len(self._tasks) + len(profile))
        if all(task.is_fixed() for task in self._tasks):
            return ENTAILED
        if capacity.high == SUP:
            return RAN
        most = capacity.high
        for task in self._tasks:
            if task.use.low > most:
                task.duration.fix(0)
            if task.duration.low > 0:
                task.use.remove_above(most)
                if peak + task.use.low > most and not task.start.is_fixed():
                    self.store.spend(len(profile) >> 3)
                    _move(task, profile, most - task.use.low)
        return RAN

    def _profile(self) -> list[_Step]:
        changes: dict[int, int] = {}
        for task in self._tasks:
            start, task.height = task.start, 0
            if start.bounded and start.high < start.low + task.duration.low and task.use.low > 0:
                task.begin, task.end = start.high, start.low + task.duration.low
                task.height = task.use.low
                changes[task.begin] = changes.get(task.begin, 0) + task.height
                changes[task.end] = changes.get(task.end, 0) - task.height
        times = sorted(changes)
        profile: list[_Step] = []
        height = 0
        for i in range(1, len(times)):
            height += changes[times[i - 1]]
            if height > 0:
                profile.append(_Step(times[i - 1], times[i], height))
        return profile


def _move(task: Activity, profile: list[_Step], room: int) -> None:
    """Keeps the task off each step in which the others use more than `room`."""
    start, length = task.start, task.duration.low
    if start.low != INF:
        for step in profile:
            if step.begin >= start.low + length:
                break
            if step.end > start.low and _height_of_others(task, step) > room:
                start.remove_below(step.end)
    if start.high != SUP:
        for i in range(len(profile) - 1, -1, -1):
            step = profile[i]
            if step.end <= start.high:
                break
            if step.begin < start.high + length and _height_of_others(task, step) > room:
                start.remove_above(step.begin - length)


def _height_of_others(task: Activity, step: _Step) -> int:
    return step.height - (task.height if task.begin <= step.begin < task.end else 0)
