"""Reversible state: the bottom layer of the engine."""

from __future__ import annotations

from typing import final

from mypy_extensions import i64


class Reversible:
    """Something that can be put back as it was. Call `Trail.protect` before changing it."""

    def __init__(self, era: i64) -> None:
        # What is born in an era dies with it, and so needs no saving until the next.
        self.era = era

    def save(self, saved: Saved) -> None:
        raise NotImplementedError

    def restore(self, saved: Saved) -> None:
        raise NotImplementedError


@final
class Saved:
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
    """An era lasts from one `mark` or `undo` to the next. An object is saved once in each."""

    def __init__(self) -> None:
        self.era: i64 = 0
        self._entries: list[Saved] = []
        self._size: i64 = 0

    def protect(self, owner: Reversible) -> None:
        if owner.era != self.era:
            owner.era = self.era
            if self._size == len(self._entries):
                self._entries.append(Saved(owner))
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
