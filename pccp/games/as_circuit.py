"""Writes a linear score on a graph with no cycle as a chance, which `credal` can then bound."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from pccp.games import graph as graphs
from pccp.games.criteria import Score
from pccp.games.game import Game
from pccp.games.graph import END, ROOT, Graph
from pccp.inference.credal.circuits import FAILURE, ArithmeticCircuit, SumNode
from pccp.inference.credal.laws import ParametricLaw
from pccp.structured.laws import Law

HIT, MISS = 1, 2


def circuit_of(graph: Graph, score: Score) -> tuple[ArithmeticCircuit, Any, Any]:
    """Also returns the scores that the chances 0 and 1 of a `HIT`, given success, stand for.

    A node's chance says where its worth lies in its range. If runs can fail, they must pay only at
    the end, and all nodes then share one range.
    """
    factors, constant, _ = score.split()
    game = Game(graph, allows_failure=True)
    payoff = game.payoff(factors)
    amounts = [
        x
        for node, paid in enumerate(payoff.edges)
        for x, child in zip(
            paid or [0] * len(graph.children[node]), graph.children[node], strict=True
        )
        if child == END
    ]
    shared = (min(amounts, default=0), max(amounts, default=0)) if graph.can_fail() else None
    ranges: dict[int, tuple[int, int]] = {END: (0, 0)}
    numbers = {END: MISS, graphs.FAILURE: 0}
    nodes: list[SumNode] = []

    def added(node: SumNode) -> int:
        nodes.append(node)
        return MISS + len(nodes)

    for [node], _ in game.components:
        paid = payoff.edges[node] or [0] * len(graph.children[node])
        edges = list(zip(graph.children[node], paid, strict=True))
        spans = [
            [amount + end for end in ranges[child]] for child, amount in edges if child in ranges
        ]
        low, high = ranges[node] = shared or (min(x[0] for x in spans), max(x[1] for x in spans))
        children = []
        for child, amount in edges:
            own = [amount + end for end in ranges.get(child, (low, high))]
            parts = {HIT: own[0] - low, MISS: high - own[1]}
            parts[numbers[child]] = parts.get(numbers[child], 0) + own[1] - own[0]
            parts = {end: part for end, part in parts.items() if part} or {numbers[child]: 1}
            chances = [Fraction(part, sum(parts.values())) for part in parts.values()]
            children.append(
                added(SumNode(None, chances, list(parts))) if len(parts) > 1 else next(iter(parts))
            )
        rule = graph.rules[node]
        assert isinstance(rule, (Law, ParametricLaw))
        if isinstance(rule, Law):
            numbers[node] = added(
                SumNode(None, [Fraction(x, rule.total) for x in rule.weights], children)
            )
        else:
            numbers[node] = added(SumNode(rule, [], children))
    low, high = (constant + Fraction(end, payoff.unit) for end in ranges[ROOT])
    return ArithmeticCircuit([FAILURE, "hit", "miss"], nodes, numbers[ROOT]), low, high
