"""Reduced ordered decision diagrams with complement edges (Brace, Rudell and Bryant, 1990).

An edge is twice a node's number, plus 1 if it negates. The edge 0 is true. No node is ever freed.
"""

from __future__ import annotations

from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

TRUE: Final = 0
FALSE: Final = 1
#: What an operation gives when its steps have run out. Asking again soon gets back to that point.
UNFINISHED: Final = -1
_BELOW_ALL: Final = (1 << 31) - 1
_LARGEST_CACHE: Final = 1 << 22


@final
class Diagrams:
    def __init__(self) -> None:
        #: For each node its level, its edge for 0, and its edge for 1, which never negates.
        self.nodes = _zeros(3)
        self.nodes[0] = i32(_BELOW_ALL)
        self.size: i64 = 1
        self.steps_left: i64 = 0
        self._unique = _zeros(1024)
        #: The two operands and the result of some conjunctions.
        self._cache = _zeros(3 * 1024)
        self._cache_mask: i64 = 1023

    def variable(self, level: i64) -> i64:
        return self._node(level, 1, 0)

    def both(self, left: i64, right: i64) -> i64:
        first, second = min(left, right), max(left, right)
        if first == 0 or first == second:
            return second
        if first == 1 or first ^ 1 == second:
            return 1
        place = 3 * (_mixed(0, first, second) & self._cache_mask)
        if i64(self._cache[place]) == first and i64(self._cache[place + 1]) == second:
            return i64(self._cache[place + 2])
        self.steps_left -= 1
        if self.steps_left < 0:
            return UNFINISHED
        level = min(i64(self.nodes[3 * (first >> 1)]), i64(self.nodes[3 * (second >> 1)]))
        low = self.both(self._branch(first, level, 1), self._branch(second, level, 1))
        if low < 0:
            return UNFINISHED
        high = self.both(self._branch(first, level, 2), self._branch(second, level, 2))
        if high < 0:
            return UNFINISHED
        flip = high & 1
        found = low if low == high else self._node(level, low ^ flip, high ^ flip) ^ flip
        place = 3 * (_mixed(0, first, second) & self._cache_mask)
        self._cache[place], self._cache[place + 1] = i32(first), i32(second)
        self._cache[place + 2] = i32(found)
        return found

    def level_of(self, edge: i64) -> i64:
        return i64(self.nodes[3 * (edge >> 1)])

    def child(self, edge: i64, bit: i64) -> i64:
        return i64(self.nodes[3 * (edge >> 1) + 1 + bit]) ^ (edge & 1)

    def projected(self, edge: i64, is_kept: list[bool], known: dict[int, int]) -> i64:
        """Quantifies the other levels away. `known` has the results so far for these levels."""
        if edge <= FALSE:
            return edge
        found: i64 = known.get(edge, UNFINISHED)
        if found >= 0:
            return found
        level = self.level_of(edge)
        low = self.projected(self.child(edge, 0), is_kept, known)
        high = low if low < 0 else self.projected(self.child(edge, 1), is_kept, known)
        if high < 0:
            return UNFINISHED
        if is_kept[level]:
            flip = high & 1
            found = low if low == high else self._node(level, low ^ flip, high ^ flip) ^ flip
        else:
            found = self.both(low ^ 1, high ^ 1)
            if found < 0:
                return UNFINISHED
            found ^= 1
        known[edge] = found
        return found

    def _branch(self, edge: i64, level: i64, field: i64) -> i64:
        start = 3 * (edge >> 1)
        return (
            i64(self.nodes[start + field]) ^ (edge & 1) if i64(self.nodes[start]) == level else edge
        )

    def _node(self, level: i64, low: i64, high: i64) -> i64:
        mask = len(self._unique) - 1
        place = _mixed(level, low, high) & mask
        while (number := i64(self._unique[place])) != 0:
            start = 3 * number
            if (
                i64(self.nodes[start + 1]) == low
                and i64(self.nodes[start + 2]) == high
                and i64(self.nodes[start]) == level
            ):
                return 2 * number
            place = (place + 1) & mask
        self._unique[place] = i32(self.size)
        self.nodes = append(append(append(self.nodes, i32(level)), i32(low)), i32(high))
        self.size += 1
        if 2 * self.size > mask:
            self._grow()
        return 2 * (self.size - 1)

    def _grow(self) -> None:
        count = (
            4 * len(self._unique) if len(self._unique) < _LARGEST_CACHE else 2 * len(self._unique)
        )
        unique, nodes = _zeros(count), self.nodes
        for number in range(i64(1), self.size):
            start = 3 * number
            place = _mixed(i64(nodes[start]), i64(nodes[start + 1]), i64(nodes[start + 2])) & (
                count - 1
            )
            while i64(unique[place]) != 0:
                place = (place + 1) & (count - 1)
            unique[place] = i32(number)
        self._unique = unique
        if count <= 4 * _LARGEST_CACHE:
            self._cache, self._cache_mask = _zeros(3 * (count >> 2)), (count >> 2) - 1


def _zeros(count: i64) -> vec[i32]:
    return vec[i32]([0] * count)


def _mixed(first: i64, second: i64, third: i64) -> i64:
    mixed = first * 0x2545F491 + second * 0x4F1BBCDD + third * 0x3C6EF35F
    return mixed ^ (mixed >> 27)
