"""Finds contradictory cycles of constraints `x - y <= c`, which bounds alone handle badly.

Around such a cycle, bounds creep by a little on each turn, and if there are none nothing moves.

Each constraint is an edge of length c, and together they have a solution exactly if the graph has
no negative cycle. The Bellman-Ford algorithm looks for one.
"""

from __future__ import annotations

from typing import final

from pccp.engine.trail import Reversible, Trail, TrailEntry
from pccp.support.limits import Clock


@final
class DifferenceNode:
    """A variable's place in the graph."""

    def __init__(self) -> None:
        #: The node's potential. Together the heights satisfy every edge of the `DifferenceGraph`.
        self.height = 0
        self.placed = False
        # The rest is scratch space for `_BellmanFord`.
        self.edges: list[DifferenceEdge] = []
        self.trial = 0
        self.parent: DifferenceNode | None = None
        self.waiting = False
        self.visit = 0


@final
class DifferenceEdge:
    """head - tail <= length"""

    def __init__(self, head: DifferenceNode, tail: DifferenceNode, length: int) -> None:
        self.head = head
        self.tail = tail
        self.length = length


@final
class DifferenceGraph(Reversible):
    """The differences between variables with no bounds at all, known to have a solution."""

    def __init__(self, trail: Trail) -> None:
        super().__init__(trail.era)
        self._trail = trail
        self._edges: list[DifferenceEdge] = []

    def save(self, saved: TrailEntry) -> None:
        saved.count = len(self._edges)

    def restore(self, saved: TrailEntry) -> None:
        # Heights need no restoring: they still solve the edges that stay.
        del self._edges[saved.count :]

    def admit(self, edges: list[DifferenceEdge], clock: Clock) -> bool:
        """Add edges, and say whether there still is a solution."""
        self._trail.protect(self)
        solved = True
        for edge in edges:
            head, tail = edge.head, edge.tail
            if not head.placed:
                head.height = tail.height + edge.length
            elif not tail.placed:
                tail.height = head.height - edge.length
            head.placed = tail.placed = True
            solved = solved and head.height - tail.height <= edge.length
            self._edges.append(edge)
        if solved:
            return True
        search = _BellmanFord(self._edges)
        if search.finds_cycle(clock):
            return False
        for node in search.nodes:
            node.height = node.trial
        return True


def has_negative_cycle(edges: list[DifferenceEdge], clock: Clock) -> bool:
    return _BellmanFord(edges).finds_cycle(clock)


@final
class _BellmanFord:
    """Bellman-Ford, started from a tight spanning forest so that chains cost one pass."""

    def __init__(self, edges: list[DifferenceEdge]) -> None:
        self.nodes: list[DifferenceNode] = []
        for edge in edges:
            edge.head.edges = []
            edge.tail.edges = []
        for edge in edges:
            self._attach(edge.head, edge)
            self._attach(edge.tail, edge)

    def _attach(self, node: DifferenceNode, edge: DifferenceEdge) -> None:
        if not node.edges:
            self.nodes.append(node)
            node.parent = None
            node.waiting = False
        node.edges.append(edge)

    def finds_cycle(self, clock: Clock) -> bool:
        self._span()
        current = list(self.nodes)
        lowered = 0
        while current:
            following: list[DifferenceNode] = []
            for node in reversed(current):
                node.waiting = False
                for edge in node.edges:
                    head = edge.head
                    if edge.tail is node and head.trial > node.trial + edge.length:
                        head.trial = node.trial + edge.length
                        head.parent = node
                        lowered += 1
                        if not head.waiting:
                            head.waiting = True
                            following.append(head)
            if lowered >= len(self.nodes):
                lowered = 0
                clock.check()
                if self._parents_loop():
                    return True
            current = following
        return False

    def _span(self) -> None:
        for root in self.nodes:
            if root.waiting:
                continue
            root.waiting = True
            root.trial = 0
            reached = [root]
            while reached:
                node = reached.pop()
                for edge in node.edges:
                    forward = edge.tail is node
                    other = edge.head if forward else edge.tail
                    if not other.waiting:
                        other.waiting = True
                        other.trial = node.trial + (edge.length if forward else -edge.length)
                        reached.append(other)

    def _parents_loop(self) -> bool:
        for start in self.nodes:
            start.visit = 0
        for walk, start in enumerate(self.nodes):
            node: DifferenceNode | None = start
            while node is not None and node.visit == 0:
                node.visit = walk + 1
                node = node.parent
            if node is not None and node.visit == walk + 1:
                return True
        return False
