"""Finds the policy whose worst case over the admitted weights is best, by cutting planes.

The best policy against a few points of the weights is put to nature. If other weights make it worse
or break a requirement, those join the points. There are finitely many policies, so this ends.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from pccp.games.criteria import OfMeans, Score, Solver
from pccp.games.game import Game, Policy, at_point
from pccp.games.graph import END, FAILURE, ROOT, Graph
from pccp.games.nature import Greatest, Nature, points_of
from pccp.games.search import PolicySearch, Requirement
from pccp.games.unknowns import Point, Unknowns
from pccp.inference.credal.laws import ParametricLaw
from pccp.model.expr import Expr, Kind, Op
from pccp.structured.laws import Law
from pccp.support.errors import UnsupportedError
from pccp.support.limits import Clock


class Demand(NamedTuple):
    """A requirement: the score must be at least 0, or if it is strict above 0."""

    score: Score
    is_strict: bool

    def is_met_by(self, value: Any) -> bool:
        return bool(value > 0 if self.is_strict else value >= 0)


class Verdict(NamedTuple):
    policy: Policy
    #: The value under the worst weights that were found, which are the worst if it is exact.
    value: Fraction
    is_exact: bool
    point: Point


class RobustSearch:
    def __init__(
        self,
        graph: Graph,
        unknowns: Unknowns,
        objective: Score,
        demands: Sequence[Demand],
        clock: Clock,
    ) -> None:
        self._graph = graph
        self._unknowns = unknowns
        self._objective = objective
        self._demands = demands
        self._clock = clock
        self._is_certain = not any(type(rule) is ParametricLaw for rule in graph.rules)
        first = next(points_of(unknowns.region), None) if unknowns.names else {}
        if first is None:
            raise UnsupportedError(
                "no weights were found that the constraints among the unknowns admit"
            )
        self._points: list[Point] = []
        self._objectives: list[OfMeans] = []
        self._requirements: list[Requirement] = []
        self.game = self._add(first)
        self._search = PolicySearch(self.game, self._objectives, self._requirements)
        self._best: Verdict | None = None
        self._earlier_bound: Any = float("inf")

    def _add(self, point: Point) -> Game:
        self._points.append(point)
        game = Game(at_point(self._graph, point), allows_failure=False)
        solver = Solver(game, self._clock, weighs_beliefs=True)
        self._objectives.append(OfMeans(solver, self._objective))
        self._requirements += [
            Requirement(OfMeans(solver, x.score), x.is_strict) for x in self._demands
        ]
        return game

    def best(self) -> Verdict | None:
        """Returns the best policy so far that is known to meet the requirements."""
        search = self._search
        if self._is_certain and search.policy is not None and search.value is not None:
            return Verdict(search.policy, search.value, True, self._points[0])
        return self._best

    def bound(self) -> Any:
        return min(self._earlier_bound, self._search.bound())

    def run(self) -> Verdict | None:
        """Returns None if no policy meets the requirements."""
        while True:
            search = self._search
            while not search.is_finished():
                search.step()
            if self._is_certain or search.policy is None or search.value is None:
                return self.best()
            self._earlier_bound = search.value
            points = self._against(search.policy, search.value)
            if not points:
                return self._best
            for point in points:
                self._add(point)
            self._search = PolicySearch(self.game, self._objectives, self._requirements)

    def _against(self, policy: Policy, hoped: Fraction) -> list[Point]:
        """Returns new weights under which the policy is worth less or breaks a requirement."""
        scores = [self._objective, *[demand.score for demand in self._demands]]
        nature = Nature(
            under_policy(self._graph, self.game, policy), self._unknowns.region, self._clock
        )
        found = nature.greatest([negated(score) for score in scores])
        worst, *others = [each for each in found if isinstance(each, Greatest)]
        pairs = list(zip(self._demands, others, strict=True))
        broken = [each.point for demand, each in pairs if not demand.is_met_by(-each.value)]
        if not broken and not all(demand.is_met_by(-each.bound) for demand, each in pairs):
            raise UnsupportedError("under the worst weights, a requirement is too close to call")
        is_lower = -worst.value < hoped
        if not broken and (self._best is None or min(-worst.value, hoped) >= self._best.value):
            self._best = Verdict(
                policy, min(-worst.value, hoped), worst.value == worst.bound, worst.point
            )
        is_close = hoped + worst.value <= 2 * (worst.bound - worst.value)
        return [*broken, *[worst.point] * (is_lower and not is_close)]


def negated(score: Score) -> Score:
    return score._replace(expression=Expr(Op.SCALE, [-1, score.expression], Kind.REAL))


def under_policy(graph: Graph, game: Game, policy: Policy) -> Graph:
    """Returns the part of the graph that the policy can come to, with no decision left."""
    part, numbers, nodes = Graph(), {END: END, FAILURE: FAILURE, ROOT: ROOT}, [ROOT]
    for node in nodes:
        rule, children, gains = graph.rules[node], graph.children[node], graph.gains[node]
        if game.situation_of[node] >= 0:
            edge = game.edge_for(node, policy[game.situation_of[node]])
            rule, children, gains = Law([0], [1], 1), [children[edge]], gains and [gains[edge]]
        assert rule is not None
        own = part.add(rule)
        for child in children:
            if child not in numbers:
                numbers[child] = len(numbers)
                nodes.append(child)
        part.children[own], part.gains[own] = [numbers[child] for child in children], gains
    return part
