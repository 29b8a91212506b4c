"""A binary min-heap of numbers, keyed by time. Unlike `heapq`, it makes no objects."""

from __future__ import annotations

from typing import final

from librt.vecs import vec
from mypy_extensions import i64


@final
class Heap:
    def __init__(self, room: i64) -> None:
        self._times = vec[float]([0.0] * room)
        self._numbers = vec[i64]([0] * room)
        self.size: i64 = 0
        #: The time of the number that was popped last.
        self.time = 0.0

    def push(self, time: float, number: i64) -> None:
        place = self.size
        self.size += 1
        while place > 0 and self._times[(place - 1) >> 1] > time:
            self._move((place - 1) >> 1, place)
            place = (place - 1) >> 1
        self._times[place] = time
        self._numbers[place] = number

    def pop(self) -> i64:
        first, times = self._numbers[0], self._times
        self.time = times[0]
        self.size -= 1
        place: i64 = 0
        while 2 * place + 1 < self.size:
            child = 2 * place + 1
            if child + 1 < self.size and times[child + 1] < times[child]:
                child += 1
            if times[child] >= times[self.size]:
                break
            self._move(child, place)
            place = child
        self._move(self.size, place)
        return first

    def _move(self, source: i64, target: i64) -> None:
        self._times[target] = self._times[source]
        self._numbers[target] = self._numbers[source]
