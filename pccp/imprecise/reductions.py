"""Leaves a space only the points that can matter."""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from pccp.imprecise import polytopes
from pccp.imprecise.laws import Law
from pccp.imprecise.networks import Network
from pccp.imprecise.regions import Cluster, Region, linear_form
from pccp.imprecise.spaces import Listing, Space
from pccp.model import meaning
from pccp.model.expr import Op
from pccp.model.reals import is_real_variable

_MOST_RATIOS = 12_000
_PRIME = 2**127 - 1
_IDLENESS_WORK = 2_000_000


class Purpose(NamedTuple):
    #: If not, several chances are weighed against each other.
    is_one_chance: bool
    is_given_success: bool


def space_of(region: Region, network: Network, purpose: Purpose) -> Space:
    reduction = _Reduction(Space(region, network.laws), network, purpose)
    reduction.run()
    return reduction.space


class _Reduction:
    def __init__(self, space: Space, network: Network, purpose: Purpose) -> None:
        self.space = space
        self._network = network
        self._purpose = purpose
        cluster_of = {column: each for each in space.clusters for column in each.columns}
        self._clusters = {
            law: list(dict.fromkeys(cluster_of[c] for c in space.region.columns_in(law.weights)))
            for law in network.laws
        }
        self._laws: dict[Cluster, list[Law]] = {cluster: [] for cluster in space.clusters}
        for law, clusters in self._clusters.items():
            for cluster in clusters:
                self._laws[cluster].append(law)
        self._forms: dict[Law, list[Any]] = {
            law: list(map(linear_form, formula.weights)) for law, formula in space.formulas.items()
        }

    def run(self) -> None:
        space, idle = self.space, self._idle_clusters()
        for cluster in list(space.clusters):
            if cluster in idle:
                corners = zip(*cluster.corners or [], strict=True)
                middle = [Fraction(sum(values), len(values)) for values in corners]
                self._list(cluster, [middle if self._is_real(cluster) else [middle[0] // 1]])
            elif self._purpose.is_one_chance and self._peaks_at_a_corner(cluster):
                self._list(cluster, cluster.corners or [])
        for law in self._network.laws:
            self._reduce_to_ratio(law)

    def _list(self, cluster: Cluster, points: Any) -> None:
        meanings = {
            tuple(map(float, p)): dict(zip(cluster.columns, p, strict=True)) for p in points
        }
        self.space.add_listing(Listing(cluster.columns, meanings))

    def _is_real(self, cluster: Cluster) -> bool:
        return all(is_real_variable(self.space.axes[column]) for column in cluster.columns)

    def _is_linear(self, law: Law) -> bool:
        return self.space.formulas[law].is_never_negative and None not in self._forms[law]

    def _is_polytope(self, cluster: Cluster) -> bool:
        """Whose corners are admitted, and in whose coordinates all weights are linear."""
        is_whole = self._is_real(cluster) or not cluster.rules
        is_plain = is_whole and not (cluster.is_ragged or cluster.has_tests)
        return is_plain and all(map(self._is_linear, self._laws[cluster])) and bool(cluster.corners)

    def _peaks_at_a_corner(self, cluster: Cluster) -> bool:
        """It does if the chance is a quotient of two functions that are linear in the cluster."""
        if not self._is_polytope(cluster):
            return False
        laws = self._laws[cluster]
        totals: list[Any] = [linear_form(self.space.formulas[law].total) for law in laws]
        varies = any(self.space.axes[c] in total.terms for total in totals for c in cluster.columns)
        kinds = {(frozenset(total.terms.items()), total.constant) for total in totals}
        return (len(kinds) == 1 or not varies) and self._network.most_uses(set(laws)) <= 1

    def _idle_clusters(self) -> set[Cluster]:
        """Those that cancel out, as the weights of independent evidence do.

        The chances are rational functions, and two that differ agree at a random point modulo
        this prime with a probability below 10^-30.
        """
        space, source = self.space, random.Random(0)
        if not all(map(self._never_breaks, self._network.laws)):
            return set()
        if len(space.clusters) * self._network.size() > _IDLENESS_WORK:
            return set()
        point = {axis: source.randrange(_PRIME) for axis in space.axes}
        before, idle = self._residues(point), set()
        for cluster in filter(self._is_polytope, space.clusters):
            low, high = space.region.bounds[space.axes[cluster.columns[0]]]
            other = {space.axes[column]: source.randrange(_PRIME) for column in cluster.columns}
            has_inside = self._is_real(cluster) or high - low >= 2
            if has_inside and before is not None and self._residues(point | other) == before:
                idle.add(cluster)
        return idle

    def _never_breaks(self, law: Law) -> bool:
        formula = self.space.formulas[law]
        is_positive = law.is_certain or self.space.region.reach(formula.total)[0] > 0
        return self._is_linear(law) and is_positive

    def _residues(self, point: dict[Any, int]) -> list[int] | None:
        """Of the chances that the purpose is about."""
        network, laws = self._network, {}
        for law, forms in self._forms.items():
            laws[law] = _normalised([_residue(polytopes.value_of(form, point)) for form in forms])
        reach = [0] * (len(network.ends) + len(network.nodes))
        reach[network.root] = 1
        for number, node in reversed(network.numbered()):
            chances = laws[node.law] if node.law else list(map(_residue, node.chances))
            if chances is None:
                return None
            for child, chance in zip(node.children, chances, strict=True):
                reach[child] = (reach[child] + reach[number] * chance) % _PRIME
        return _normalised(reach[self._purpose.is_given_success : len(network.ends)])

    def _reduce_to_ratio(self, law: Law) -> None:
        """Coordinates that only make up the two weights of one law matter only by their ratio."""
        space, clusters = self.space, self._clusters[law]
        columns = [column for cluster in clusters for column in cluster.columns]
        is_alone = all(self._laws[each] == [law] for each in clusters)
        is_plain = not any(each.has_tests or each.is_ragged for each in clusters)
        is_listed = any(c in listing.columns for listing in space.listings for c in columns)
        if len(law.weights) != 2 or len(columns) < 2 or is_listed or not (is_alone and is_plain):
            return
        is_real = all(map(self._is_real, clusters)) and all(map(self._is_polytope, clusters))
        plain = Law(law.values, space.formulas[law].weights)
        ratios: dict[Fraction, dict[int, Any]] = {}
        for values in _corners(clusters) if is_real else self._integer_points(clusters, columns):
            point = dict(zip(columns, values, strict=True))
            chances = plain.chances({space.axes[column]: point[column] for column in columns})
            if chances is not None:
                ratios.setdefault(chances[0], point)
            elif self._purpose.is_one_chance and not law.is_certain:
                return
        if ratios:
            space.replace_by_ratio(law, clusters, ratios, is_continuous=is_real)

    def _integer_points(self, clusters: list[Cluster], columns: list[int]) -> Iterator[Any]:
        """None unless they are integers, and few."""
        axes = [self.space.axes[column] for column in columns]
        if any(map(is_real_variable, axes)):
            return
        ranges = [
            range(low, high + 1) for low, high in map(self.space.region.bounds.__getitem__, axes)
        ]
        rules = [rule for cluster in clusters for rule in cluster.rules]
        for values in (
            itertools.product(*ranges) if math.prod(map(len, ranges)) <= _MOST_RATIOS else ()
        ):
            point: dict[Any, Any] = dict(zip(axes, values, strict=True))
            excesses = (meaning.value_of(rule, point.__getitem__) for rule in rules)
            if all(meaning.apply(Op.LE, [excess, 0]) == 1 for excess in excesses):
                yield values


def _corners(clusters: list[Cluster]) -> Iterator[Any]:
    lists = [cluster.corners or [] for cluster in clusters]
    for parts in itertools.product(*lists) if math.prod(map(len, lists)) <= _MOST_RATIOS else ():
        yield [value for part in parts for value in part]


def _residue(number: int | Fraction) -> int:
    return number.numerator * pow(number.denominator, -1, _PRIME) % _PRIME


def _normalised(residues: list[int]) -> list[int] | None:
    total = sum(residues) % _PRIME
    inverse = pow(total, -1, _PRIME) if total else None
    return None if inverse is None else [residue * inverse % _PRIME for residue in residues]
