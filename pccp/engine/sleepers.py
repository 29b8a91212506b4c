"""Propagators that are put off. Propagation is confluent, so they may catch up at any time."""

from __future__ import annotations

from typing import final

from mypy_extensions import i64

from pccp.engine.store import Propagator, Store
from pccp.engine.trail import Reversible, TrailEntry


@final
class Sleepers(Reversible):
    """Puts a list of propagators to sleep, to be woken in the order of the list.

    The store must be at its fixpoint when this is made.
    """

    def __init__(self, store: Store, members: list[Propagator]) -> None:
        super().__init__(-1)
        self._store = store
        self._members = members
        self._awake: i64 = len(members)
        self.wake_first(0)

    def wake_first(self, count: i64) -> None:
        """Wakes the first `count` members. The caller must let each of them catch up."""
        self._store.trail.protect(self)
        self._move_to(count)

    def _move_to(self, count: i64) -> None:
        asleep = count < self._awake
        for i in range(min(count, self._awake), max(count, self._awake)):
            member = self._members[i]
            # What seems to be queued is never scheduled.
            member.asleep = member.queued = asleep
        self._awake = count

    def save(self, saved: TrailEntry) -> None:
        saved.count = self._awake

    def restore(self, saved: TrailEntry) -> None:
        self._move_to(saved.count)
