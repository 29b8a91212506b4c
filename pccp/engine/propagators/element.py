"""The element constraint: indexing a list with an unknown index."""

from __future__ import annotations

from typing import final

from mypy_extensions import i64

from pccp.engine.propagators.equality import merge_variables, overlap
from pccp.engine.store import COSTLY, ENTAILED, FAILED, LINEAR, ON_DOMAIN, RAN, Propagator
from pccp.engine.variable import IntVar
from pccp.model import ranges
from pccp.model.ranges import Ranges


@final
class ElementPropagator(Propagator):
    """z = items[index], counting from 1. An index out of range stands for the first item."""

    def __init__(self, index: IntVar, items: list[IntVar], z: IntVar) -> None:
        super().__init__(index.store, ON_DOMAIN, COSTLY)
        self._index = index
        self._items = items
        self._z = z

    def subscribe(self) -> None:
        self._index.watch(self)
        self._z.watch(self)
        for item in self._items:
            item.watch(self)

    def parts(self) -> list[object]:
        return [self._index, self._z, *self._items]

    def outputs(self) -> list[object]:
        return [self._z]

    def propagate(self) -> i64:
        index, items, z = self._index, self._items, self._z
        if index.is_fixed():
            self.retire()
            merge_variables(items[index.low - 1] if 1 <= index.low <= len(items) else items[0], z)
            return ENTAILED
        reachable: list[Ranges] = []
        if index.low < 1 or index.high > len(items):
            if overlap(items[0], z):
                reachable.append(items[0].ranges())
            else:
                index.narrow(1, len(items))
        for position in range(max(index.low, 1), min(index.high, len(items)) + 1):
            if index.contains(position):
                item = items[position - 1]
                if overlap(item, z):
                    reachable.append(item.ranges())
                else:
                    index.remove(position)
        if not reachable:
            return FAILED
        self.store.spend(len(reachable) >> 1)
        z.keep(ranges.union(reachable))
        return RAN


@final
class ElementBoundsPropagator(Propagator):
    """z = items[index], for an index in range. It makes no holes in z, which is much faster."""

    def __init__(self, index: IntVar, items: list[IntVar], z: IntVar) -> None:
        super().__init__(index.store, ON_DOMAIN, LINEAR)
        self._index = index
        self._items = items
        self._z = z

    def subscribe(self) -> None:
        for variable in [self._index, self._z, *self._items]:
            variable.watch(self)

    def parts(self) -> list[object]:
        return [self._index, self._z, *self._items]

    def propagate(self) -> i64:
        index, z = self._index, self._z
        least, most = z.high, z.low
        self.store.spend(len(self._items) >> 2)
        for position in range(index.low, index.high + 1):
            if index.contains(position):
                item = self._items[position - 1]
                if item.low > z.high or item.high < z.low:
                    index.remove(position)
                else:
                    least, most = min(least, item.low), max(most, item.high)
        z.narrow(least, most)
        if not index.is_fixed() or self.store.failed:
            return RAN
        self._items[index.low - 1].narrow(z.low, z.high)
        return ENTAILED if z.is_fixed() else RAN
