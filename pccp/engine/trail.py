"""The trail, which saves objects before they change so that backtracking can restore them."""

from __future__ import annotations

from typing import final

from mypy_extensions import i64


class Reversible:
    """Something that can be put back as it was. Call `Trail.protect` before changing it."""

    def __init__(self, era: i64) -> None:
        # What is born in an era dies with it, and so needs no saving until the next.
        self.era = era

    def save(self, saved: TrailEntry) -> None:
        raise NotImplementedError

    def restore(self, saved: TrailEntry) -> None:
        raise NotImplementedError


@final
class TrailEntry:
    """Room for one object's state. These are reused, so saving allocates nothing."""

    def __init__(self, owner: Reversible) -> None:
        self.owner = owner
        self.low = 0
        self.high = 0
        self.count: i64 = 0
        self.bits: i64 = 0
        self.flag = False
        self.thing: object = None
        self.link: object = None


@final
class Trail:
    """A stack of saved states.

    An era lasts from one `mark` or `undo` to the next. An object is saved at most once in each,
    which is known as time stamping.
    """

    def __init__(self) -> None:
        self.era: i64 = 0
        self._entries: list[TrailEntry] = []
        self._size: i64 = 0

    def protect(self, owner: Reversible) -> None:
        if owner.era != self.era:
            owner.era = self.era
            if self._size == len(self._entries):
                self._entries.append(TrailEntry(owner))
            saved = self._entries[self._size]
            self._size += 1
            saved.owner = owner
            owner.save(saved)

    def mark(self) -> i64:
        self.era += 1
        return self._size

    def undo(self, mark: i64) -> None:
        self.era += 1
        while self._size > mark:
            self._size -= 1
            saved = self._entries[self._size]
            saved.owner.restore(saved)


@final
class TrailedList(Reversible):
    """A list that grows at one end, is used up from the other, and is restored by the trail."""

    def __init__(self, trail: Trail) -> None:
        super().__init__(trail.era)
        self._trail = trail
        self.items: list[object] = []
        #: The items before this one are used up.
        self.first: i64 = 0

    def save(self, saved: TrailEntry) -> None:
        saved.count = len(self.items)
        saved.bits = self.first

    def restore(self, saved: TrailEntry) -> None:
        if len(self.items) != saved.count:
            del self.items[saved.count :]
        self.first = saved.bits

    def add(self, item: object) -> None:
        self._trail.protect(self)
        self.items.append(item)

    def is_empty(self) -> bool:
        return self.first == len(self.items)

    def pop(self) -> object:
        self._trail.protect(self)
        self.first += 1
        return self.items[self.first - 1]

    def clear(self) -> None:
        self._trail.protect(self)
        self.first = len(self.items)
