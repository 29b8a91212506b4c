"""Orders the variables by a tree decomposition, so that components split off early.

In goes a formula, and out comes a rank for each variable. The decomposition comes from eliminating
the vertices of the primal graph by the min-fill heuristic.
"""

from __future__ import annotations

import heapq
import math
from typing import Final, final

from pccp.backends.dnnf.decomposition import PIECE, Tree
from pccp.backends.sat.formula import HIDDEN, Formula
from pccp.support.limits import Clock

#: Visits to neighbours while filling in edges. After so many, the remaining vertices are ordered by
#: degree, so that ordering does not take longer than counting.
_PATIENCE: Final = 150_000_000
#: A longer constraint joins its variables through one of them, and not each to each.
_LARGEST_CLIQUE: Final = 600
#: A longer threshold is left out. It passes on only one number, wherever it is cut.
_SHORT_SUM: Final = 16


def ranks_of(formula: Formula, clock: Clock) -> list[int]:
    """Returns each variable's place in the order. Hidden variables come last."""
    count = len(formula.roles)
    ranks = [0] * count
    graph = _Graph(formula, clock)
    tree = Tree(graph.eliminate_all(), graph.neighbours)
    order = tree.depth_first()
    if _halving_pays(formula, graph.neighbours, tree.height()):
        order = tree.halving(order)
    for place, variable in enumerate(order):
        ranks[variable] = place + (count if formula.roles[variable] == HIDDEN else 0)
    return ranks


def _halving_pays(formula: Formula, neighbours: list[set[int]], height: int) -> bool:
    """Says whether the tree is tall and its cuts are small enough for nested dissection.

    A piece between two cuts is compiled for each pair of their states, so these must be few. A cut
    separates nothing if a long threshold spans it, or if it waits for a hidden variable.
    """
    if height < 8 * PIECE or any(len(t.literals) > _SHORT_SUM for t in formula.thresholds):
        return False
    groups = {literal >> 1: -1 - i for i, each in enumerate(formula.groups) for literal in each}
    for cut in neighbours:
        options: dict[int, int] = {}
        for vertex in cut:
            if formula.roles[vertex] == HIDDEN:
                return False
            group = groups.get(vertex, vertex)
            options[group] = options.get(group, 1) + 1
        if PIECE * math.prod(options.values()) > height:
            return False
    return True


@final
class _Graph:
    """The primal graph: variables are neighbours if they share a constraint."""

    def __init__(self, formula: Formula, clock: Clock) -> None:
        self._clock = clock
        self._count = len(formula.roles)
        #: An eliminated vertex keeps the neighbours that it had then.
        self.neighbours: list[set[int]] = [set() for _ in formula.roles]
        self._occurrences = [0] * self._count
        sums = [each.literals for each in formula.thresholds if len(each.literals) <= _SHORT_SUM]
        for constraint in formula.clauses + formula.groups + sums:
            variables = [literal >> 1 for literal in constraint]
            hub = variables[:1] if len(variables) > _LARGEST_CLIQUE else variables
            for variable in variables:
                self._occurrences[variable] += 1
                self.neighbours[variable].update(variables if variable == hub[0] else hub)
        for variable, others in enumerate(self.neighbours):
            others.discard(variable)
        self._work = 0
        self._heights = [0] * self._count
        #: How many edges eliminating each vertex would add.
        self._fill = [self._missing_edges(variable) for variable in range(self._count)]

    def _missing_edges(self, vertex: int) -> int:
        self._clock.check()
        around = self.neighbours[vertex]
        degree = len(around)
        if degree > _LARGEST_CLIQUE // 4:
            # Too slow to count. It only steers the order, and is taken to be a clique.
            return degree * (degree - min([len(self.neighbours[other]) for other in around]))
        present = sum([len(around & self.neighbours[other]) for other in around])
        return (degree * (degree - 1) - present) // 2

    def _score(self, vertex: int) -> int:
        """Packs fill, degree, a tie-breaker and the vertex into one integer.

        The least goes first.
        """
        count = self._count
        degree = max(len(self.neighbours[vertex]), 2)
        # Taking vertices from all along a chain, the lowest first, gives it a shallow tree.
        fill = max(self._fill[vertex], 0) if degree > 2 else 0
        tie = self._heights[vertex] if degree == 2 else self._occurrences[vertex]
        return ((fill * count + degree) * 64 + min(tie, 63)) * count + vertex

    def eliminate_all(self) -> list[int]:
        """Returns an elimination order, taking each time the vertex that adds the fewest edges."""
        scores = [self._score(vertex) for vertex in range(self._count)]
        heap = sorted(scores)
        order: list[int] = []
        while heap and self._work < _PATIENCE:
            score: int = heapq.heappop(heap)
            vertex = score % self._count
            if score != scores[vertex]:
                continue
            scores[vertex] = -1
            order.append(vertex)
            for other in self._eliminate(vertex):
                if scores[other] >= 0 and (score := self._score(other)) != scores[other]:
                    scores[other] = score
                    heapq.heappush(heap, score)
        rest = sorted([(len(self.neighbours[v]), v) for v in range(self._count) if scores[v] >= 0])
        for i, (_, vertex) in enumerate(rest):
            self.neighbours[vertex] = {other for _, other in rest[i + 1 : i + 2]}
            order.append(vertex)
        return order

    def _eliminate(self, vertex: int) -> set[int]:
        """Removes a vertex and joins its neighbours.

        Returns the vertices whose score may change.
        """
        self._clock.check()
        neighbours, fill = self.neighbours, self._fill
        around = neighbours[vertex]
        touched = set(around)
        for first in sorted(around) if fill[vertex] != 0 else []:
            for second in around - neighbours[first]:
                if second == first:
                    continue
                common = neighbours[first] & neighbours[second]
                for other in common:
                    fill[other] -= 1
                touched.update(common)
                fill[first] += len(neighbours[first]) - len(common)
                fill[second] += len(neighbours[second]) - len(common)
                neighbours[first].add(second)
                neighbours[second].add(first)
                self._work += len(neighbours[first])
        for other in around:
            fill[other] -= len(neighbours[other]) - len(around)
            neighbours[other].discard(vertex)
            self._heights[other] = max(self._heights[other], self._heights[vertex] + 1)
        return touched
