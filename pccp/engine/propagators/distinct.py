"""all_different by forward checking. `matching` has the stronger filter."""

from __future__ import annotations

from typing import final

from mypy_extensions import i64

from pccp.engine.store import AT_FIXPOINT, ENTAILED, FAILED, LINEAR, ON_FIXED, Propagator, Store
from pccp.engine.trail import TrailEntry
from pccp.engine.variable import IntVar


@final
class Shifted:
    """A variable plus a constant."""

    def __init__(self, variable: IntVar, offset: int) -> None:
        self.variable = variable.root()
        self.offset = offset
        #: Its index before it was moved behind the open items, so that undoing can put it back.
        self.old_index: i64 = 0


@final
class AllDifferentPropagator(Propagator):
    """Removes the value of each fixed item from the others."""

    def __init__(self, store: Store, items: list[Shifted]) -> None:
        super().__init__(store, ON_FIXED, LINEAR)
        # Items whose value has been removed from the others move behind the first `_open`.
        self._items = items
        self._open: i64 = len(items)
        self._repeats = len({(item.variable, item.offset) for item in items}) < len(items)

    def save(self, saved: TrailEntry) -> None:
        saved.flag = self.retired
        saved.count = self._open

    def restore(self, saved: TrailEntry) -> None:
        self.retired = saved.flag
        items = self._items
        while self._open < saved.count:
            item = items[self._open]
            items[self._open] = items[item.old_index]
            items[item.old_index] = item
            self._open += 1

    def subscribe(self) -> None:
        for i in range(self._open):
            self._items[i].variable.watch(self)

    def parts(self) -> list[object]:
        items = sorted(self._items[: self._open], key=lambda item: item.variable.serial)
        return [part for item in items for part in (item.offset, item.variable)]

    def renewed(self) -> Propagator | None:
        items = [Shifted(item.variable, item.offset) for item in self._items[: self._open]]
        return AllDifferentPropagator(self.store, items)

    def propagate(self) -> i64:
        if self._repeats:
            return FAILED
        items, store = self._items, self.store
        i: i64 = 0
        while i < self._open and not store.failed:
            item = items[i]
            if not item.variable.is_fixed():
                i += 1
                continue
            store.trail.protect(self)
            self._open -= 1
            item.old_index = i
            items[i] = items[self._open]
            items[self._open] = item
            taken = item.variable.low + item.offset
            for j in range(self._open):
                other = items[j]
                other.variable.remove(taken - other.offset)
            store.spend(self._open >> 3)
            i = 0
        return ENTAILED if self._open <= 1 else AT_FIXPOINT
