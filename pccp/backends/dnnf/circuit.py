"""A decision-DNNF: the trace of a search, with each repeated part kept once.

A node is a choice between at most two edges. An edge sets some literals, leaves some variables
free, and goes on to all of its children, which share no variable.
"""

from __future__ import annotations

from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from pccp.support import limits
from pccp.support.errors import LimitError

#: Stands for a node or an edge that has no solution, and so is not stored.
NONE: Final = -1


@final
class Circuit:
    """A circuit in flat arrays. Nodes are numbered so that children come before their parents."""

    def __init__(self, variables: i64) -> None:
        self.variables = variables
        self.root: i64 = NONE
        self._most_items: i64 = limits.CIRCUIT_SIZE
        #: Two edges for each node. Only the second may be NONE.
        self.edges = vec[i64]()
        #: For each edge, where in `items` its literals, its free variables and its children start.
        self.starts = vec[i64]([0])
        self.items = vec[i32]()

    def add_literal(self, literal: i64) -> None:
        """Adds a literal to the edge that is being written."""
        self.items = append(self.items, i32(literal))

    def end_edge(self, free: list[int], children: list[int]) -> i64:
        if len(self.items) > self._most_items:
            limit = f"the limit of {self._most_items:,} literals and links"
            raise LimitError(f"the circuit of this model needs more than {limit}")
        self._add_part(free)
        self._add_part(children)
        self.starts = append(self.starts, len(self.items))
        return len(self.starts) // 3 - 1

    def _add_part(self, part: list[int]) -> None:
        self.starts = append(self.starts, len(self.items))
        for item in part:
            self.items = append(self.items, i32(item))

    def add_node(self, first: i64, second: i64) -> i64:
        if first == NONE and second == NONE:
            return NONE
        self.edges = append(self.edges, second if first == NONE else first)
        self.edges = append(self.edges, NONE if first == NONE else second)
        return len(self.edges) // 2 - 1

    def size(self) -> i64:
        return len(self.edges) // 2
