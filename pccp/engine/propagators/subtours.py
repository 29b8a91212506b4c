"""circuit, by keeping each path from closing before it has every position."""

from __future__ import annotations

from typing import final

from mypy_extensions import i64

from pccp.engine.store import ENTAILED, FAILED, LINEAR, ON_FIXED, RAN, Propagator, Store
from pccp.engine.variable import IntVar


@final
class SubtourPropagator(Propagator):
    """Each successor must lie in 1..n already."""

    def __init__(self, store: Store, successors: list[IntVar]) -> None:
        super().__init__(store, ON_FIXED, LINEAR)
        self._successors = successors

    def subscribe(self) -> None:
        for successor in self._successors:
            successor.watch(self)

    def parts(self) -> list[object]:
        return list(self._successors)

    def propagate(self) -> i64:
        size = len(self._successors)
        self.store.spend(size >> 2)
        # Positions count from 0 here, and -1 stands for a successor that is still open.
        following = [each.low - 1 if each.is_fixed() else -1 for each in self._successors]
        is_entered = [False] * size
        for position in following:
            if position >= 0:
                if is_entered[position]:
                    return FAILED
                is_entered[position] = True
        if -1 not in following:
            position, length = following[0], 1
            while position != 0:
                position, length = following[position], length + 1
            return ENTAILED if length == size else FAILED
        on_paths = 0
        for first in range(size):
            if not is_entered[first]:
                last, length = first, 1
                while following[last] >= 0:
                    last, length = following[last], length + 1
                on_paths += length
                if length < size:
                    self._successors[last].remove(first + 1)
        return RAN if on_paths == size else FAILED
