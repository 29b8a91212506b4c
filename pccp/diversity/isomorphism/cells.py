"""Colour refinement. `cells[v]` is where the cell of vertex v starts in the order of all cells."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from pccp.support.limits import WORK_BETWEEN_CHECKS, Clock

#: Hashes are taken modulo the largest prime below 2^24, so that products fit in a machine word.
_PRIME: Final = 16_777_213
_SUM_BITS: Final = 24
#: So many looks at an arc take as long as a step of the engine.
_LOOKS_A_STEP: Final = 16


@final
class Digraph:
    """A directed graph with coloured vertices, numbered from 0, and no arc twice."""

    def __init__(self, colours: list[int], arcs: list[tuple[int, int]], clock: Clock) -> None:
        self.colours = colours
        self.size = len(colours)
        self.heads: list[list[int]] = [[] for _ in colours]
        self.tails: list[list[int]] = [[] for _ in colours]
        for tail, head in arcs:
            self.heads[tail].append(head)
            self.tails[head].append(tail)
        self._round_work = 2 * len(arcs) + 4 * len(colours)
        self._work = 0
        self._clock = clock

    def refine(self, cells: list[int]) -> int:
        """Splits cells until the partition is equitable. Returns a hash of the outcome.

        Hashes that collide only leave a cell whole, and do so under any numbering.
        """
        size, count = self.size, len(set(cells))
        while True:
            self._work += self._round_work
            while self._work > WORK_BETWEEN_CHECKS * _LOOKS_A_STEP:
                self._work -= WORK_BETWEEN_CHECKS * _LOOKS_A_STEP
                self._clock.check()
            hashes = [_mixed(cell) for cell in cells]
            keys = [self._key(vertex, cells, hashes) * size + vertex for vertex in range(size)]
            keys.sort()
            before, count, start, last, trace = count, 0, 0, -1, 0
            for position, key in enumerate(keys):
                if key // size != last:
                    count, start, last = count + 1, position, key // size
                    trace = (trace * 1_000_003 + last % _PRIME) % _PRIME
                cells[key % size] = start
            if count == before or count == size:
                return trace

    def _key(self, vertex: int, cells: list[int], hashes: list[int]) -> int:
        total = 0
        for head in self.heads[vertex]:
            total += hashes[head] + 77_773 * int(head == vertex)
        for tail in self.tails[vertex]:
            total += 40_503 * hashes[tail]
        return cells[vertex] << _SUM_BITS | total % _PRIME

    def are_twins(self, first: int, second: int) -> bool:
        """Whether swapping these two vertices of one cell changes nothing."""
        for neighbours in (self.heads, self.tails):
            swapped = [
                second if v == first else first if v == second else v for v in neighbours[first]
            ]
            if set(swapped) != set(neighbours[second]):
                return False
        return True

    def arcs_under(self, numbers: list[int]) -> list[int]:
        """Returns the sorted arcs with the vertices renumbered, each as one integer."""
        size = self.size
        arcs = [numbers[v] * size + numbers[head] for v in range(size) for head in self.heads[v]]
        arcs.sort()
        return arcs


def _mixed(cell: int) -> int:
    root: i64 = (i64(cell) * 9_176_437 + 5_419_351) % _PRIME
    return int(root * root % _PRIME * root % _PRIME * root % _PRIME ^ root)


def first_cells(colours: list[int]) -> list[int]:
    starts: dict[int, int] = {}
    for position, colour in enumerate(sorted(colours)):
        starts.setdefault(colour, position)
    return [starts[colour] for colour in colours]


def first_open_cell(cells: list[int]) -> list[int]:
    """Returns the vertices of the first cell that has several."""
    sizes = [0] * len(cells)
    for cell in cells:
        sizes[cell] += 1
    for start, size in enumerate(sizes):
        if size > 1:
            return [vertex for vertex, cell in enumerate(cells) if cell == start]
    return []
