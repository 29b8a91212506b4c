"""A graph with numbers for its weights, and the order in which its nodes get their values."""

from __future__ import annotations

import functools
import math
from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from pccp.games.graph import END, FAILURE, ROOT, Decision, Gains, Graph
from pccp.games.unknowns import Point
from pccp.inference.credal.laws import ParametricLaw
from pccp.model.graphs import strong_components
from pccp.structured.laws import Law
from pccp.support.errors import UnsupportedError

#: The action for some situations, by their numbers.
Policy = Mapping[int, Any]


class Block(NamedTuple):
    nodes: list[int]
    #: If not, and there are several nodes, they are all those of one situation.
    is_a_cycle: bool


class Payoff(NamedTuple):
    """A linear function of the measures, in whole multiples of one over `unit`."""

    #: For each node what its edges pay, or None.
    edges: list[list[int] | None]
    at_the_end: int
    unit: int


class Game:
    def __init__(self, graph: Graph, *, allows_failure: bool) -> None:
        """A failure that is allowed pays nothing more. One that is not rules a policy out."""
        self.children = graph.children
        self.gains = graph.gains
        self.allows_failure = allows_failure
        self.laws: list[Any] = [rule if type(rule) is Law else None for rule in graph.rules]
        self.actions: list[Any] = [None] * len(graph.rules)
        #: Each decision's situation, and for each situation its description and its nodes.
        self.situation_of = [-1] * len(graph.rules)
        self.situations: list[Hashable] = []
        self.members: list[list[int]] = []
        numbers: dict[Hashable, int] = {}
        for node, rule in enumerate(graph.rules):
            if type(rule) is Decision:
                number = self.situation_of[node] = numbers.setdefault(rule.situation, len(numbers))
                self.actions[node] = rule.actions
                if number == len(self.members):
                    self.situations.append(rule.situation)
                    self.members.append([])
                self.members[number].append(node)

    @functools.cached_property
    def components(self) -> list[Block]:
        """The strongly connected sets of nodes, each after all that it leads to."""
        return [
            Block(nodes, len(nodes) > 1 or nodes[0] in self.children[nodes[0]])
            for nodes in strong_components(self.children)
            if nodes[0] >= ROOT
        ]

    @functools.cached_property
    def blocks(self) -> list[Block]:
        """Like `components`, but the nodes of a situation are one block wherever they can be."""
        if all(len(nodes) == 1 for nodes in self.members):
            return self.components
        joined = list(self.children)
        for nodes in self.members:
            for before, node in zip(nodes, [*nodes[1:], nodes[0]], strict=True):
                joined[before] = [*joined[before], node]
        places = {node: i for i, block in enumerate(self.components) for node in block.nodes}
        blocks: list[Block] = []
        for nodes in strong_components(joined):
            number, inside = self.situation_of[nodes[0]], set(nodes)
            is_whole = number >= 0 and len(self.members[number]) == len(nodes)
            if is_whole and all(inside.isdisjoint(self.children[node]) for node in nodes):
                blocks.append(Block(nodes, False))
            elif nodes[0] >= ROOT:
                blocks += [self.components[i] for i in sorted({places[node] for node in nodes})]
        return blocks

    @functools.cached_property
    def has_cycles(self) -> bool:
        return any(block.is_a_cycle for block in self.components)

    def actions_in(self, situation: int) -> list[Any]:
        return list(
            dict.fromkeys(x for node in self.members[situation] for x in self.actions[node])
        )

    def edge_for(self, node: int, action: Any) -> int:
        """Returns -1 if the action is not open there."""
        actions = self.actions[node]
        return int(actions.index(action)) if action in actions else -1

    @functools.cached_property
    def _block_of(self) -> dict[int, int]:
        return {node: number for number, block in enumerate(self.blocks) for node in block.nodes}

    def blocks_under(self, fixed: Policy) -> list[Block]:
        """Has only the nodes that some policy with these actions can come to."""
        if not fixed:
            return self.blocks
        reached, pending = {END, FAILURE, ROOT}, [ROOT]
        for node in pending:
            children = self.children[node]
            if self.situation_of[node] in fixed:
                edge = self.edge_for(node, fixed[self.situation_of[node]])
                children = children[edge : edge + 1]
            pending += [child for child in dict.fromkeys(children) if child not in reached]
            reached.update(children)
        blocks = map(self.blocks.__getitem__, sorted(set(map(self._block_of.__getitem__, pending))))
        return [
            Block([node for node in block.nodes if node in reached], block.is_a_cycle)
            if len(block.nodes) > 1
            else block
            for block in blocks
        ]

    def policy_from(self, picks: Sequence[int]) -> tuple[dict[int, Any], int | None]:
        """Follows an edge for each node, and gives each situation the action of its first node.

        Also returns the first situation whose nodes disagree, if there is one.
        """
        policy: dict[int, Any] = {}
        conflict, seen, pending = None, {END, FAILURE, ROOT}, [ROOT]
        for node in pending:
            children, situation = self.children[node], self.situation_of[node]
            if situation >= 0:
                own = self.actions[node][max(picks[node], 0)]
                if policy.setdefault(situation, own) != own and conflict is None:
                    conflict = situation
                edge = self.edge_for(node, policy[situation])
                children = children[edge : edge + 1]
            for child in children:
                if child not in seen:
                    seen.add(child)
                    pending.append(child)
        return policy, conflict

    def payoff(self, factors: Sequence[Any], at_the_end: Any = 0) -> Payoff:
        different = {gains for edges in self.gains if edges for gains in edges if gains}
        amounts = {gains: sum(map(lambda a, b: a * b, factors, gains)) for gains in different}
        unit = math.lcm(
            at_the_end.denominator, *{amount.denominator for amount in amounts.values()}
        )
        whole: dict[Gains, int] = {None: 0} | {gains: int(x * unit) for gains, x in amounts.items()}
        edges = [[whole[gains] for gains in edges] if edges else None for edges in self.gains]
        return Payoff(edges, int(at_the_end * unit), unit)


def law_at(law: ParametricLaw, point: Point) -> Law:
    """It keeps the weights that are 0, since other weights may lead that way."""
    chances = law.chances(point)
    if chances is None:
        raise UnsupportedError("some admitted weights make a weight negative, or all of a law's 0")
    return law_with(chances)


def law_with(chances: list[Fraction]) -> Law:
    total = math.lcm(*[chance.denominator for chance in chances])
    return Law(range(len(chances)), [int(chance * total) for chance in chances], total)


def at_point(graph: Graph, point: Point) -> Graph:
    """Returns the graph with these values for its unknowns."""
    known = functools.cache(lambda law: law_at(law, point))
    fixed = Graph()
    fixed.rules = [known(rule) if type(rule) is ParametricLaw else rule for rule in graph.rules]
    fixed.children, fixed.gains = graph.children, graph.gains
    return fixed
