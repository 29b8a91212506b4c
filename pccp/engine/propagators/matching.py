"""all_distinct, made domain consistent by Régin's algorithm (AAAI 1994).

It matches each variable to a value of its own, and fails if it cannot. It then removes the values
that belong to no such matching, which it finds from the strongly connected components.
"""

from __future__ import annotations

from typing import final

from mypy_extensions import i64

from pccp.engine.store import COSTLY, ENTAILED, FAILED, ON_DOMAIN, RAN, Propagator, Store
from pccp.engine.variable import IntVar
from pccp.model import ranges
from pccp.model.graphs import strong_components


@final
class _VariableNode:
    """A variable, with the value that the matching gives it."""

    def __init__(self, variable: IntVar) -> None:
        self.variable = variable
        self.values: list[int] = []
        self.value = variable.low
        #: Whether it can give up its value without another variable being left with none.
        self.can_yield = False
        self.parent: _VariableNode | None = None
        #: Its position among the nodes that need a match.
        self.number = 0
        self.component = 0


@final
class AllDistinctPropagator(Propagator):
    """Removes every value that no assignment of distinct values uses.

    A variable with as many values as there are variables always finds one, so it needs no match. An
    `AllDifferentPropagator` is posted beside this one, and fails if a variable stands twice.
    """

    def __init__(self, store: Store, variables: list[IntVar]) -> None:
        super().__init__(store, ON_DOMAIN, COSTLY)
        self._nodes = [_VariableNode(variable) for variable in variables]

    def subscribe(self) -> None:
        for node in self._nodes:
            node.variable.watch(self)

    def parts(self) -> list[object]:
        return [node.variable for node in self._nodes]

    def propagate(self) -> i64:
        narrow = [node for node in self._nodes if node.variable.size() < len(self._nodes)]
        for node in narrow:
            node.values = ranges.values(node.variable.ranges())
            self.store.spend(len(node.values) >> 2)
        owners = _match(narrow)
        if owners is None:
            return FAILED
        _find_components(narrow, owners)
        taken = [node for node in narrow if not node.can_yield]
        undecided: i64 = 0
        for node in self._nodes:
            variable = node.variable
            if not variable.is_fixed():
                undecided += 1
                matched = owners.get(node.value) is node
                for owner in taken:
                    if not (matched and owner.component == node.component):
                        variable.remove(owner.value)
        return ENTAILED if undecided <= 1 and len(taken) >= len(self._nodes) - 1 else RAN


def _match(nodes: list[_VariableNode]) -> dict[int, _VariableNode] | None:
    """Repairs the last matching. Returns each value's node, or None if one is left unmatched."""
    owners: dict[int, _VariableNode] = {}
    unmatched: list[_VariableNode] = []
    for node in nodes:
        if node.value not in owners and node.variable.contains(node.value):
            owners[node.value] = node
        else:
            unmatched.append(node)
    for node in unmatched:
        if not _augment(node, owners):
            return None
    return owners


def _augment(start: _VariableNode, owners: dict[int, _VariableNode]) -> bool:
    """Matches `start` along an augmenting path, found breadth first. False if there is none."""
    start.parent = None
    reached = [start]
    seen = {start}
    for node in reached:
        for value in node.values:
            owner = owners.get(value)
            if owner is None:
                taker: _VariableNode | None = node
                while taker is not None:
                    owners[value] = taker
                    taker.value, value = value, taker.value
                    taker = taker.parent
                return True
            if owner not in seen:
                seen.add(owner)
                owner.parent = node
                reached.append(owner)
    return False


def _find_components(nodes: list[_VariableNode], owners: dict[int, _VariableNode]) -> None:
    """Nodes in one strongly connected component can pass their values round."""
    for number, node in enumerate(nodes):
        node.number = number
        node.can_yield = False
    # A node has an arc to each node whose value it could take instead.
    successors: list[list[int]] = []
    has_free_value = False
    for node in nodes:
        own: list[int] = []
        for value in node.values:
            owner = owners.get(value)
            if owner is None:
                has_free_value = node.can_yield = True
            elif owner is not node:
                own.append(owner.number)
        successors.append(own)
    for component in strong_components(successors):
        can_yield = has_free_value and any(
            nodes[number].can_yield or any(nodes[other].can_yield for other in successors[number])
            for number in component
        )
        for number in component:
            member = nodes[number]
            member.component = component[0]
            member.can_yield = can_yield
