"""The elimination tree of a graph, and two variable orders from it: depth first, and halving."""

from __future__ import annotations

from typing import Final, final

#: Halving stops at pieces of so many vertices, which are cheap to walk from one end.
PIECE: Final = 32


@final
class Tree:
    """A vertex's parent is its next neighbour to be eliminated. An extra vertex is the root."""

    def __init__(self, eliminated: list[int], neighbours: list[set[int]]) -> None:
        root = self._root = len(eliminated)
        self._neighbours = neighbours
        places = [0] * root
        for place, vertex in enumerate(eliminated):
            places[vertex] = place
        self._parents = [root] * root
        self._children: list[list[int]] = [[] for _ in range(root + 1)]
        self._sizes = [1] * (root + 1)
        self._heights = [0] * (root + 1)
        for vertex in eliminated:
            later = [places[other] for other in neighbours[vertex]]
            parent = self._parents[vertex] = eliminated[min(later)] if later else root
            self._children[parent].append(vertex)
            self._sizes[parent] += self._sizes[vertex]
            self._heights[parent] = max(self._heights[parent], self._heights[vertex] + 1)

    def depth_first(self) -> list[int]:
        """Returns the vertices in preorder, with small subtrees first.

        Subtrees that a long threshold ties together are then finished one by one.
        """
        sizes = self._sizes
        order: list[int] = []
        pending = [self._root]
        while pending:
            vertex = pending.pop()
            order.append(vertex)
            pending.extend(sorted(self._children[vertex], key=lambda child: -sizes[child]))
        return order[1:]

    def height(self) -> int:
        return self._heights[self._root]

    def halving(self, depth_first: list[int]) -> list[int]:
        """Orders by nested dissection: cuts the tree in the middle, and then each piece.

        From one end, each step would walk all that is left, which takes quadratic time.
        """
        order: list[int] = []
        pending = [depth_first]
        while pending:
            piece = pending.pop()
            if len(piece) <= PIECE:
                order.extend(piece)
                continue
            middle = self._middle(piece)
            order.extend([*sorted(self._neighbours[middle]), middle])
            pending.extend(self._pieces([vertex for vertex in piece if vertex != middle]))
        return list(dict.fromkeys(order))

    def _middle(self, piece: list[int]) -> int:
        """Returns the lowest vertex with half of the piece under it, or else the piece's first."""
        sizes = dict.fromkeys(piece, 1)
        for vertex in reversed(piece):
            if 2 * sizes[vertex] >= len(piece):
                return vertex
            if self._parents[vertex] in sizes:
                sizes[self._parents[vertex]] += sizes[vertex]
        return piece[0]

    def _pieces(self, vertices: list[int]) -> list[list[int]]:
        """Splits vertices into connected subtrees. Parents must come before their children."""
        pieces: list[list[int]] = []
        homes: dict[int, list[int]] = {}
        for vertex in vertices:
            home = homes.get(self._parents[vertex])
            if home is None:
                home = []
                pieces.append(home)
            home.append(vertex)
            homes[vertex] = home
        return pieces
