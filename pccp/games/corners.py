"""Makes nature a player, who gives each group of unknown weights one of its corners.

If weights are linear in their unknowns, a node's chances lie between those at the corners. So
nature does at least as well as any real weights where it may pick anew at each node. If no run
meets a group twice, or nature's picks agree anyway, the corners also reach the extreme.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Hashable
from fractions import Fraction
from typing import Any

from pccp.games.cycles import can_be_trapped
from pccp.games.game import Game, Policy, law_at, law_with
from pccp.games.graph import Decision, Graph, WideLaw
from pccp.games.unknowns import Point
from pccp.inference.credal.laws import ParametricLaw
from pccp.inference.credal.regions import CoordinateCluster, FeasibleRegion, linear_form
from pccp.model import meaning
from pccp.model.graphs import Partition
from pccp.model.reals import is_real_variable
from pccp.structured.laws import Law
from pccp.support.errors import UnsupportedError

_MOST_CORNERS = 256


class NotAtCornersError(UnsupportedError):
    """The extreme may lie between the corners."""


class Corners:
    """The unknowns of a region in groups, such that no law has unknowns of two."""

    def __init__(self, region: FeasibleRegion, laws: list[ParametricLaw]) -> None:
        self._region = region
        owners = {column: i for i, each in enumerate(region.clusters) for column in each.columns}
        self._partition = Partition(len(region.clusters) + 1)
        self._anchors: dict[ParametricLaw, int] = {}
        for law in laws:
            if any(linear_form(region.over_axes(weight)) is None for weight in law.weights):
                raise NotAtCornersError("a weight is not linear in its unknowns")
            touched = [owners[column] for column in region.columns_in(law.weights)]
            self._anchors[law] = anchor = touched[0] if touched else len(region.clusters)
            for other in touched:
                self._partition.join(other, anchor)
        #: For each group, the values of its columns at each corner.
        self.of_group: dict[int, list[dict[int, Any]]] = {}
        for members in self._partition.classes():
            parts = [
                self._of_cluster(region.clusters[i]) for i in members if i < len(region.clusters)
            ]
            if math.prod(map(len, parts)) > _MOST_CORNERS:
                raise NotAtCornersError("one law has too many unknowns")
            corners = [
                {k: v for each in row for k, v in each.items()} for row in itertools.product(*parts)
            ]
            self.of_group[self._partition.leader(members[0])] = corners

    def _of_cluster(self, cluster: CoordinateCluster) -> list[dict[int, Any]]:
        axes = [self._region.axes[column] for column in cluster.columns]
        is_cut = cluster.rules and not all(map(is_real_variable, axes))
        if cluster.strict or cluster.tests or is_cut or not cluster.corners:
            raise NotAtCornersError("the constraints among the unknowns have no simple corners")
        return [dict(zip(cluster.columns, corner, strict=True)) for corner in cluster.corners]

    def group_of(self, law: ParametricLaw) -> int:
        return self._partition.leader(self._anchors[law])

    def laws_at(self, law: ParametricLaw) -> list[Law]:
        """Returns the law at each corner of its group."""
        region, found = self._region, []
        for corner in self.of_group[self.group_of(law)]:
            axes: dict[Any, Any] = {region.axes[column]: value for column, value in corner.items()}
            point = {
                x: meaning.value_of(region.over_axes(x), axes.__getitem__) for x in law.variables
            }
            try:
                found.append(law_at(law, point))
            except UnsupportedError as error:
                raise NotAtCornersError(error.message) from None
        return found

    def point(self, picks: dict[Hashable, int]) -> Point:
        """`picks` has the number of a corner for some groups."""
        columns = {
            k: v for g, each in self.of_group.items() for k, v in each[picks.get(g, 0)].items()
        }
        point = self._region.assignment([columns[i] for i in range(len(columns))])
        if point is None:
            raise NotAtCornersError("a corner of the unknowns is not admitted")
        return point


def widened(law: Law, part: Fraction) -> list[Law]:
    """Returns, for each value, the law in which that value gets the part."""
    kept = [(1 - part) * Fraction(weight, law.total) for weight in law.weights]
    return [law_with([x + part * (i == j) for j, x in enumerate(kept)]) for i in range(len(kept))]


class NaturesGame:
    def __init__(self, graph: Graph, region: FeasibleRegion, widening: Fraction) -> None:
        """The graph must have no decisions."""
        self._corners = corners = Corners(region, graph.parametric_laws())
        at_corners = functools.cache(corners.laws_at)
        #: The values of each law that was widened.
        self.values_of: dict[Hashable, Any] = {}
        wide: dict[Hashable, list[Law]] = {}
        own = Graph()
        own.rules, own.children, own.gains = (
            graph.rules.copy(),
            graph.children.copy(),
            graph.gains.copy(),
        )
        for node, rule in enumerate(graph.rules):
            if type(rule) is ParametricLaw:
                situation: Hashable = corners.group_of(rule)
                options = at_corners(rule)
            elif type(rule) is WideLaw:
                situation, self.values_of[rule.name] = rule.name, rule.law.values
                options = wide[situation] = wide.get(situation) or widened(rule.law, widening)
            else:
                continue
            own.rules[node] = Decision(situation, range(len(options)))
            own.children[node], own.gains[node] = [own.add(law) for law in options], None
            for child in own.children[node]:
                own.children[child], own.gains[child] = graph.children[node], graph.gains[node]
        self.game = Game(own, allows_failure=True)
        if can_be_trapped(self.game):
            raise NotAtCornersError("under some weights a recursion may never end")
        self.check_single_use = functools.cache(self._check_single_use)

    def _check_single_use(self, situation: int) -> None:
        members = set(self.game.members[situation])
        seen = {child for node in members for child in self.game.children[node]}
        for node in (pending := list(seen)):
            if node in members:
                raise NotAtCornersError(
                    "a run can meet one unknown twice, so its extreme may be no corner"
                )
            pending += [child for child in set(self.game.children[node]) if child not in seen]
            seen.update(self.game.children[node])

    def weights(self, policy: Policy) -> tuple[Point, dict[Hashable, Any]]:
        """Returns the unknowns' values, and for each widened law the value that gets the part."""
        picks = {self.game.situations[situation]: corner for situation, corner in policy.items()}
        favoured = {
            x: self.values_of[x][corner] for x, corner in picks.items() if x in self.values_of
        }
        return self._corners.point(picks), favoured
