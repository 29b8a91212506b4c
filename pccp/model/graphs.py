"""The components of graphs: connected ones by union-find, and strongly connected ones."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import final

from librt.vecs import vec
from mypy_extensions import i64


@final
class Partition:
    """Union-find on the numbers below `size`, which start apart."""

    def __init__(self, size: int) -> None:
        self._leaders = list(range(size))

    def leader(self, number: int) -> int:
        leaders = self._leaders
        while leaders[number] != number:
            leaders[number] = leaders[leaders[number]]
            number = leaders[number]
        return number

    def join(self, number: int, other: int) -> None:
        """The other's leader leads both."""
        self._leaders[self.leader(number)] = self.leader(other)

    def classes(self) -> list[list[int]]:
        """Each class is in ascending order, and so are their first members."""
        members: dict[int, list[int]] = {}
        for number in range(len(self._leaders)):
            members.setdefault(self.leader(number), []).append(number)
        return list(members.values())


def components(scopes: Sequence[Iterable[Hashable]]) -> list[list[int]]:
    """The positions of the scopes, in classes such that no two classes share a member."""
    partition = Partition(len(scopes))
    first_users: dict[Hashable, int] = {}
    for position, scope in enumerate(scopes):
        for member in scope:
            partition.join(position, first_users.setdefault(member, position))
    return partition.classes()


def strong_components(successors: list[list[int]]) -> list[list[int]]:
    """The strongly connected sets of vertices, each after all those that it has an arc to.

    This is the path-based method (Gabow, 2000), with an explicit stack.
    """
    size: i64 = len(successors)
    found: list[list[int]] = []
    #: Where each vertex stands in `unplaced`, from 1. It is 0 at first, and larger once placed.
    heights = vec[i64]([0] * size)
    followed = vec[i64]([0] * size)
    parents = vec[i64]([0] * size)
    unplaced: list[int] = []
    #: The heights at which the tentative components start, up to `top`.
    starts = vec[i64]([0] * (size + 1))
    top: i64 = 0
    for root in range(size):
        vertex: i64 = root if heights[root] == 0 else -1
        parents[root] = -1
        while vertex >= 0:
            if heights[vertex] == 0:
                unplaced.append(vertex)
                top += 1
                starts[top] = heights[vertex] = len(unplaced)
            arcs = successors[vertex]
            arc: i64 = followed[vertex]
            child: i64 = -1
            while child < 0 and arc < len(arcs):
                successor: i64 = arcs[arc]
                arc += 1
                if heights[successor] == 0:
                    child = successor
                else:
                    while starts[top] > heights[successor]:
                        top -= 1
            if child >= 0:
                followed[vertex] = arc
                parents[child] = vertex
                vertex = child
                continue
            if starts[top] == heights[vertex]:
                top -= 1
                component: list[int] = []
                while heights[vertex] <= size:
                    component.append(unplaced.pop())
                    heights[component[-1]] = size + 1
                component.reverse()
                found.append(component)
            vertex = parents[vertex]
    return found
