"""The graph of states with formulas on its edges, in which each path's chance is a product."""

from __future__ import annotations

import graphlib
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple, cast

from pccp.inference.credal.laws import ParametricLaw
from pccp.inference.exact.exploring import Explorer
from pccp.inference.exact.states import END, OPEN, SYMBOLIC_CHOICE, Numbers, State
from pccp.inference.runs import CUT_OFF, FAILED

#: A path ends in a set of rows, or in one of these: the run failed, or was not followed further.
FAILURE = "failure"
UNFINISHED = "unfinished"

Vertex = tuple[State, Numbers]


class SumNode(NamedTuple):
    #: With a law, there is a child for each of its weights. With none, `chances` has fixed ones.
    law: ParametricLaw | None
    chances: list[Fraction]
    children: list[int]


class CycleError(Exception):
    """The graph of states has a cycle, so it must be unrolled to make a circuit."""


class ArithmeticCircuit:
    """The ends are numbered first, and then the nodes, children before parents."""

    def __init__(self, ends: list[object], nodes: list[SumNode], root: int) -> None:
        self.ends = ends
        self.nodes = nodes
        self.root = root
        self.laws = list(dict.fromkeys(node.law for node in nodes if node.law))

    def size(self) -> int:
        return len(self.ends) + sum(len(node.children) for node in self.nodes)

    def numbered(self) -> list[tuple[int, SumNode]]:
        return list(enumerate(self.nodes, len(self.ends)))

    def chances_at(self, point: Mapping[Any, Any]) -> list[Fraction]:
        """Returns the exact chance of each end, for these values of the unknowns."""
        laws = {law: law.chances(point) for law in self.laws}
        reach = [Fraction(0)] * (len(self.ends) + len(self.nodes))
        reach[self.root] = Fraction(1)
        for number, node in reversed(self.numbered()):
            chances = node.chances if node.law is None else laws[node.law]
            if chances is None:
                reach[0] += reach[number]
            elif reach[number]:
                for child, chance in zip(node.children, chances, strict=True):
                    reach[child] += reach[number] * chance
        return reach[: len(self.ends)]

    def most_uses(self, laws: set[ParametricLaw]) -> int:
        """Returns the most choices by these laws that any one path makes."""
        uses = [0] * len(self.ends)
        for node in self.nodes:
            uses.append(max(uses[child] for child in node.children) + (node.law in laws))
        return uses[self.root]


def circuit_of(explorer: Explorer, allowance: float) -> ArithmeticCircuit:
    """Explores further, up to paths 2^allowance times less likely than the likeliest."""
    ways = _CircuitEdges(explorer)
    for state in ways.walk(allowance):
        explorer.explore(state, allowance)
    ways.walk(allowance)
    try:
        children = {vertex: [child for child, _ in found] for vertex, found in ways.found.items()}
        order = list(graphlib.TopologicalSorter(children).static_order())
    except graphlib.CycleError:
        raise CycleError from None
    ends = {FAILURE: 0} | {_end_of(vertex[0]): 0 for vertex in order if vertex not in ways.found}
    numbers = {end: number for number, end in enumerate(ends)}
    places: dict[Vertex, int] = {}
    nodes: list[SumNode] = []
    for vertex in order:
        if vertex not in ways.found:
            places[vertex] = numbers[_end_of(vertex[0])]
            continue
        node = _node(vertex[0], [(places[child], label) for child, label in ways.found[vertex]])
        if len(set(node.children)) == 1 and (node.law is None or node.law.is_certain):
            places[vertex] = node.children[0]
        else:
            places[vertex] = len(ends) + len(nodes)
            nodes.append(node)
    return ArithmeticCircuit(list(ends), nodes, places[explorer.root, ()])


def _end_of(state: State) -> Any:
    if state.kind != END:
        return UNFINISHED
    status, rows = cast("tuple[int, object]", state.detail)
    return FAILURE if status == FAILED else UNFINISHED if status == CUT_OFF else rows


def _node(state: State, ways: list[tuple[int, Any]]) -> SumNode:
    if state.kind == SYMBOLIC_CHOICE:
        law, children = cast(ParametricLaw, state.detail), {value: child for child, value in ways}
        if law.variables:
            other = ways[0][0] if ways else 0
            return SumNode(law, [], [children.get(value, other) for value in law.values])
        fixed = law.chances({})
        pairs = zip(law.values, fixed or [], strict=False)
        ways = [(children[value], chance) for value, chance in pairs if chance] or [
            (0, Fraction(1))
        ]
    chances: dict[int, Fraction] = {}
    for child, chance in ways:
        chances[child] = chances.get(child, 0) + chance
    return SumNode(None, list(chances.values()), list(chances))


class _CircuitEdges:
    def __init__(self, explorer: Explorer) -> None:
        self._explorer = explorer
        #: Each way on, with its chance or the value that a choice takes.
        self.found: dict[Vertex, list[tuple[Vertex, Any]]] = {}

    def walk(self, allowance: float) -> list[State]:
        """Returns the states that it reaches and that are not expanded."""
        unexpanded: dict[State, None] = {}
        self.found = {}
        pending: list[Vertex] = [(self._explorer.root, ())]
        while pending:
            vertex = state, numbers = pending.pop()
            if vertex in self.found or state.kind == END:
                continue
            if state.kind == OPEN:
                edge = self._explorer.open(state, numbers)
                self._explorer.explore(edge.target, allowance)
                ways = [((edge.target, edge.after(state.numbers_left(numbers))), Fraction(1))]
            elif state.edges is None:
                unexpanded[state] = None
                continue
            else:
                ways = [
                    ((edge.target, edge.after(numbers)), _label(state, edge.part, edge.whole))
                    for edge in state.edges
                ]
            self._explorer.spend(20 * (1 + len(ways)))
            self.found[vertex] = ways
            pending += [child for child, _ in ways]
        return sorted(unexpanded, key=lambda state: state.number)


def _label(state: State, part: int, whole: int) -> Any:
    return part if state.kind == SYMBOLIC_CHOICE else Fraction(part, whole)
