"""A canonical numbering, by individualising vertices and refining, as in McKay's nauty.

Each leaf of the search numbers the vertices, and the greatest leaf wins. Two leaves that give the
same graph differ by an automorphism, and those that are found cut the search short.
"""

from __future__ import annotations

from typing import Any, final

from pccp.diversity.isomorphism.cells import Digraph, first_cells, first_open_cell
from pccp.model.graphs import Partition
from pccp.support.limits import Clock


@final
class _SearchNode:
    def __init__(self, cells: list[int], candidates: list[int]) -> None:
        self.cells = cells
        #: Each of these vertices is given a cell of its own in turn.
        self.candidates = candidates
        self.tried: list[int] = []
        #: The orbits under those of the first `seen` automorphisms that keep the cells.
        self.orbits = Partition(len(cells))
        self.seen = 0


@final
class CanonicalLabelling:
    def __init__(self, graph: Digraph) -> None:
        #: Generators of the automorphism group. Each has the images of the vertices that it moves.
        self.automorphisms: list[dict[int, int]] = []
        #: The vertices' numbers at the best leaf, and the arcs under that numbering.
        self.numbers: list[int] = []
        self.arcs: list[int] = []
        self._graph = graph
        self._twins: set[tuple[int, int]] = set()
        self._stack: list[_SearchNode] = []
        self._traces: list[int] = []
        self._best_traces: list[int] = []
        self._best_path: list[int] = []

    def search(self) -> None:
        self._enter(first_cells(self._graph.colours))
        while self._stack:
            node = self._stack[-1]
            vertex = self._next_candidate(node)
            if vertex < 0:
                self._stack.pop()
                continue
            node.tried.append(vertex)
            start = node.cells[vertex]
            cells = [cell + 1 if cell == start else cell for cell in node.cells]
            cells[vertex] = start
            self._enter(cells)

    def _next_candidate(self, node: _SearchNode) -> int:
        cells, orbits = node.cells, node.orbits
        if node.tried:
            for moves in self.automorphisms[node.seen :]:
                if all(cells[vertex] == cells[image] for vertex, image in moves.items()):
                    for vertex, image in moves.items():
                        orbits.join(vertex, image)
            node.seen = len(self.automorphisms)
        done = {orbits.leader(vertex) for vertex in node.tried}
        for vertex in node.candidates:
            if orbits.leader(vertex) not in done:
                return vertex
        return -1

    def _enter(self, cells: list[int]) -> None:
        traces = self._traces = self._traces[: len(self._stack)]
        traces.append(self._graph.refine(cells))
        if traces < self._best_traces[: len(traces)]:
            return
        candidates = first_open_cell(cells)
        while candidates and self._separate_twins(cells, candidates):
            self._graph.refine(cells)
            candidates = first_open_cell(cells)
        if candidates:
            self._stack.append(_SearchNode(cells, candidates))
        else:
            self._reach_leaf(cells)

    def _separate_twins(self, cells: list[int], cell: list[int]) -> bool:
        """Splits a cell whose vertices can all be swapped, in any order.

        Returns whether it could.
        """
        if not all(self._graph.are_twins(cell[0], other) for other in cell[1:]):
            return False
        for i in range(1, len(cell)):
            cells[cell[i]] += i
            if (cell[i - 1], cell[i]) not in self._twins:
                self._twins.add((cell[i - 1], cell[i]))
                self.automorphisms.append({cell[i - 1]: cell[i], cell[i]: cell[i - 1]})
        return True

    def _reach_leaf(self, numbers: list[int]) -> None:
        arcs, path = self._graph.arcs_under(numbers), [node.tried[-1] for node in self._stack]
        traces, best = self._traces, self._best_traces
        if traces > best or (traces == best and arcs > self.arcs):
            self.numbers, self.arcs, self._best_traces, self._best_path = (
                numbers,
                arcs,
                traces,
                path,
            )
        elif traces == best and arcs == self.arcs:
            holders = {number: vertex for vertex, number in enumerate(numbers)}
            images = enumerate([holders[number] for number in self.numbers])
            self.automorphisms.append({v: image for v, image in images if v != image})
            # From where the two paths part, this branch is an image of the other.
            shared = 0
            while path[shared] == self._best_path[shared]:
                shared += 1
            self._stack = self._stack[: shared + 1]


def canonical_form(colours: list[Any], arcs: list[tuple[int, int]], clock: Clock) -> object:
    """Returns a hashable value that is equal just for isomorphic graphs.

    Colours must be sortable.
    """
    partition = Partition(len(colours))
    for tail, head in arcs:
        partition.join(tail, head)
    members: dict[int, list[Any]] = {}
    inside: dict[int, list[tuple[int, int]]] = {}
    numbers: list[int] = []
    for vertex, colour in enumerate(colours):
        own = members.setdefault(partition.leader(vertex), [])
        numbers.append(len(own))
        own.append(colour)
    for tail, head in arcs:
        inside.setdefault(partition.leader(tail), []).append((numbers[tail], numbers[head]))
    forms = [_connected_form(members[leader], inside.get(leader, []), clock) for leader in members]
    return tuple(sorted(forms))


def _connected_form(colours: list[Any], arcs: list[tuple[int, int]], clock: Clock) -> Any:
    if not arcs:
        return tuple(colours), ()
    ordered = sorted(colours)
    ranks = {colour: rank for rank, colour in enumerate(ordered)}
    labelling = CanonicalLabelling(Digraph([ranks[colour] for colour in colours], arcs, clock))
    labelling.search()
    return tuple(ordered), tuple(labelling.arcs)
