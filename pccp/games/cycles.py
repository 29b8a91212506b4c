"""The values of a game's nodes, and policy iteration for those that lie on a cycle (Howard, 1960).

Only policies under which every run ends are considered. Iteration starts from one, and leaves them
only if some cycle gains without bound.
"""

from __future__ import annotations

import math

from pccp.games.game import Game, Payoff
from pccp.structured.frontier.equations import Equations, Sum
from pccp.support.errors import UnsupportedError
from pccp.support.limits import Clock


class Values:
    """A node is worth its top over its bottom. A bottom of 0 says that it must be avoided."""

    def __init__(self, game: Game, payoff: Payoff, forced: dict[int, int]) -> None:
        """`forced` has the one edge that some nodes may take, or -1 for none."""
        self.game = game
        self.edges = payoff.edges
        self.forced = forced
        self.tops = [0] * len(game.children)
        self.bottoms = [0] * len(game.children)
        self.picks = [-1] * len(game.children)

    def of_children(self, node: int) -> tuple[list[int], int]:
        """Returns their tops over one bottom."""
        children, tops = self.game.children[node], self.tops
        bottoms = list(map(self.bottoms.__getitem__, children))
        if bottoms.count(bottoms[0]) == len(bottoms):
            return list(map(tops.__getitem__, children)), bottoms[0]
        unit = math.lcm(*bottoms)
        pairs = zip(children, bottoms, strict=True) if unit else ()
        return [tops[child] * (unit // bottom) for child, bottom in pairs], unit

    def open_edges(self, node: int) -> range:
        edge = self.forced.get(node) if self.game.laws[node] is None else None
        return (
            range(len(self.game.children[node])) if edge is None else range(max(edge, 0), edge + 1)
        )

    def options(self, node: int) -> tuple[dict[int, int], int]:
        """Returns what each edge that a decision may take is worth, over one bottom."""
        children, tops, bottoms, paid = (
            self.game.children[node],
            self.tops,
            self.bottoms,
            self.edges[node],
        )
        edges = [edge for edge in self.open_edges(node) if bottoms[children[edge]]]
        unit = math.lcm(*{bottoms[children[edge]] for edge in edges})
        return {
            edge: tops[children[edge]] * (unit // bottoms[children[edge]])
            + (paid[edge] * unit if paid else 0)
            for edge in edges
        }, unit


def solve_cycle(values: Values, nodes: list[int], clock: Clock) -> None:
    """All that the nodes lead to outside themselves must have its value."""
    nodes = _that_can_end(values, nodes)
    decisions = [node for node in nodes if values.game.laws[node] is None]
    has_improved = bool(nodes)
    while has_improved:
        _evaluate(values, nodes, clock)
        has_improved = False
        for node in decisions:
            worths, _ = values.options(node)
            best = max(worths, key=worths.__getitem__)
            if worths[best] > worths[values.picks[node]]:
                values.picks[node], has_improved = best, True


def _that_can_end(values: Values, nodes: list[int]) -> list[int]:
    """Returns the nodes from which some policy surely ends well, and picks such a policy."""
    game, alive = values.game, set(nodes)
    while True:
        ways_in: dict[int, list[tuple[int, int]]] = {}
        for node in (node for node in nodes if node in alive):
            law, children = game.laws[node], game.children[node]
            if law is None or all(child in alive or values.bottoms[child] for child in children):
                for edge in values.open_edges(node):
                    if law is None or law.weights[edge]:
                        ways_in.setdefault(children[edge], []).append((node, edge))
        ending: dict[int, None] = {}
        pending = [child for child in ways_in if values.bottoms[child]]
        for child in pending:
            for node, edge in ways_in.get(child, ()):
                if node not in ending:
                    ending[node], values.picks[node] = None, edge
                    pending.append(node)
        if len(ending) == len(alive):
            return list(ending)
        alive = set(ending)


def _evaluate(values: Values, nodes: list[int], clock: Clock) -> None:
    game, numbers = values.game, {node: number for number, node in enumerate(nodes)}
    sums = []
    for node in nodes:
        law, children, paid = game.laws[node], game.children[node], values.edges[node]
        weights = {values.picks[node]: 1} if law is None else dict(enumerate(law.weights))
        unit = math.lcm(
            *[values.bottoms[children[e]] for e in weights if children[e] not in numbers]
        )
        terms = {-1: sum(weight * paid[e] for e, weight in weights.items()) * unit if paid else 0}
        for edge, weight in weights.items():
            key = numbers.get(child := children[edge], -1)
            worth = unit if key >= 0 else values.tops[child] * (unit // values.bottoms[child])
            if weight:
                terms[key] = terms.get(key, 0) + weight * worth
        sums.append(Sum(terms, unit * (1 if law is None else law.total)))
    equations = Equations(sums, rounds=False, stand_in=0)
    for step, _ in enumerate(equations.solve()):
        if step % 64 == 0:
            clock.check()
    if equations.has_diverged:
        raise UnsupportedError("a policy can gain without bound by going on for ever")
    for node, each in zip(nodes, sums, strict=True):
        values.tops[node], values.bottoms[node] = each.terms.get(-1, 0), each.denominator


def can_be_trapped(game: Game) -> bool:
    """Whether some actions keep a run from ever ending."""
    for nodes, is_a_cycle in game.components:
        inside, size = set(nodes) if is_a_cycle else set(), 0
        while len(inside) != size:
            size = len(inside)
            for node in [*nodes, *nodes[::-1]]:
                law, children = game.laws[node], game.children[node]
                stays = [
                    x in inside for i, x in enumerate(children) if law is None or law.weights[i]
                ]
                if not (any if law is None else all)(stays):
                    inside.discard(node)
        if inside:
            return True
    return False
