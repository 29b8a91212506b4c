"""The graph of a program's states, with draws and decisions at its nodes."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from pccp.inference.credal.laws import ParametricLaw
from pccp.model.graphs import strong_components
from pccp.structured.laws import Law

#: The nodes at which a run succeeds and fails, and the one at which it starts.
END, FAILURE, ROOT = 0, 1, 2
#: What an edge pays for each measure, or None if it pays nothing.
Gains = tuple[Any, ...] | None


class Decision(NamedTuple):
    #: Nodes that a policy cannot tell apart have one situation.
    situation: Hashable
    actions: Sequence[Any]


class WideLaw(NamedTuple):
    """A known law, of which a part may go to any value. Nodes with one `name` share that part."""

    name: Hashable
    law: Law


class Graph:
    def __init__(self) -> None:
        #: For each node, what picks one of its edges.
        self.rules: list[Law | ParametricLaw | WideLaw | Decision | None] = [None, None]
        self.children: list[list[int]] = [[], []]
        self.gains: list[list[Gains] | None] = [None, None]

    def add(self, rule: Law | ParametricLaw | WideLaw | Decision) -> int:
        self.rules.append(rule)
        self.children.append([])
        self.gains.append(None)
        return len(self.rules) - 1

    def parametric_laws(self) -> list[ParametricLaw]:
        return list(dict.fromkeys(rule for rule in self.rules if type(rule) is ParametricLaw))

    def has_cycles(self) -> bool:
        return any(
            len(nodes) > 1 or nodes[0] in self.children[nodes[0]]
            for nodes in strong_components(self.children)
        )

    def can_fail(self) -> bool:
        return any(FAILURE in children for children in self.children)
