"""Shrinks the space of parameters to the points that can matter, before it is searched.

Coordinates that cancel out are fixed. Those in which the chance is a quotient of linear functions
keep only their vertices. The two weights of a law become one ratio.
"""

from __future__ import annotations

import itertools
import math
import random
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from pccp.inference.credal import polytopes
from pccp.inference.credal.circuits import ArithmeticCircuit
from pccp.inference.credal.laws import ParametricLaw
from pccp.inference.credal.regions import CoordinateCluster, FeasibleRegion, linear_form
from pccp.inference.credal.spaces import ParameterSpace, PointList, RatioSegment
from pccp.model.linear import content
from pccp.model.reals import is_real_variable

#: Vertices that are tried, in fractions, for the least and greatest ratio of a law.
_MOST_CORNERS = 1000
#: Integer points whose ratios are listed. It admits two weights of about 1,000 values each.
_MOST_RATIOS = 1_100_000
#: Up to this, different ratios are floats that lie well apart.
_LARGEST_WEIGHT = 2**24
#: The modulus for testing identities, so large that a false match does not happen in practice.
_PRIME = 2**127 - 1
#: Edges that may be evaluated in search of what cancels out, which takes a pass for each candidate.
_IDLENESS_WORK = 2_000_000


class Purpose(NamedTuple):
    """What the search is for, which decides the reductions that are sound."""

    #: False if several chances are weighed against each other.
    is_one_chance: bool
    #: Whether chances are conditional on success, so that a common factor cancels out.
    is_given_success: bool
    #: Whether it needs every value that a run's solutions show, and not only whether they agree.
    is_a_mean: bool = False
    #: The part of each known law that may go to any of its values.
    widening: Fraction = Fraction(0)


def space_of(
    region: FeasibleRegion, circuit: ArithmeticCircuit, purpose: Purpose
) -> ParameterSpace:
    reduction = _SpaceReduction(ParameterSpace(region, circuit.laws), circuit, purpose)
    reduction.run()
    return reduction.space


class _SpaceReduction:
    def __init__(self, space: ParameterSpace, circuit: ArithmeticCircuit, purpose: Purpose) -> None:
        self.space = space
        self._circuit = circuit
        self._purpose = purpose
        #: The laws' formulas as they are before any reduction.
        self._formulas = dict(space.formulas)
        cluster_of = {column: each for each in space.clusters for column in each.columns}
        self._clusters = {
            law: list(dict.fromkeys(cluster_of[c] for c in space.region.columns_in(law.weights)))
            for law in circuit.laws
        }
        self._laws: dict[CoordinateCluster, list[ParametricLaw]] = {
            cluster: [] for cluster in space.clusters
        }
        for law, clusters in self._clusters.items():
            for cluster in clusters:
                self._laws[cluster].append(law)

    def run(self) -> None:
        space, idle = self.space, self._idle_clusters()
        for cluster in list(space.clusters):
            if cluster in idle:
                corners = zip(*cluster.corners or [], strict=True)
                middle = [Fraction(sum(values), len(values)) for values in corners]
                self._list(cluster, [middle if self._is_real(cluster) else [middle[0] // 1]])
            elif self._purpose.is_one_chance and self._peaks_at_a_corner(cluster):
                self._list(cluster, cluster.corners or [])
        idle_laws = self._idle_laws()
        for law in self._circuit.laws:
            if law in idle_laws:
                space.leave_out(law)
            else:
                self._reduce_to_ratio(law)

    def _list(self, cluster: CoordinateCluster, points: Any) -> None:
        exact, columns = np.array(sorted(points), object), cluster.columns
        self.space.add_point_list(PointList(columns, exact.astype(float), columns, exact))

    def _is_real(self, cluster: CoordinateCluster) -> bool:
        return all(is_real_variable(self.space.axes[column]) for column in cluster.columns)

    def _is_linear(self, law: ParametricLaw) -> bool:
        formula = self.space.formulas[law]
        return formula.is_never_negative and None not in formula.forms

    def _is_polytope(self, cluster: CoordinateCluster) -> bool:
        """Says whether the cluster's corners are admitted, and all weights are linear in it."""
        is_whole = self._is_real(cluster) or not cluster.rules
        is_plain = is_whole and not (cluster.strict or cluster.tests)
        return is_plain and all(map(self._is_linear, self._laws[cluster])) and bool(cluster.corners)

    def _peaks_at_a_corner(self, cluster: CoordinateCluster) -> bool:
        """Says whether the chance is a quotient of linear functions of the cluster.

        Such a quotient has its extremes at corners.
        """
        if not self._is_polytope(cluster):
            return False
        laws = self._laws[cluster]
        totals: list[Any] = [linear_form(self.space.formulas[law].total) for law in laws]
        varies = any(self.space.axes[c] in total.terms for total in totals for c in cluster.columns)
        kinds = {(frozenset(total.terms.items()), total.constant) for total in totals}
        return (len(kinds) == 1 or not varies) and self._circuit.most_uses(set(laws)) <= 1

    def _idle_clusters(self) -> set[CoordinateCluster]:
        """Returns the clusters that cancel out, as the weights of independent evidence do.

        This is polynomial identity testing (Schwartz and Zippel). The chances are rational
        functions, and two that differ agree at a random point modulo the prime with a probability
        below 10^-30.
        """
        space, source = self.space, random.Random(0)
        if not all(self._never_breaks(law) and self._is_linear(law) for law in self._formulas):
            return set()
        if len(space.clusters) * self._circuit.size() > _IDLENESS_WORK:
            return set()
        point = {axis: source.randrange(_PRIME) for axis in space.axes}
        before, idle = self._residues(self._laws_at(point)), set()
        for cluster in filter(self._is_polytope, space.clusters):
            low, high = space.region.bounds[space.axes[cluster.columns[0]]]
            other = {space.axes[column]: source.randrange(_PRIME) for column in cluster.columns}
            has_inside = self._is_real(cluster) or high - low >= 2
            if (
                has_inside
                and before is not None
                and self._residues(self._laws_at(point | other)) == before
            ):
                idle.add(cluster)
        return idle

    def _idle_laws(self) -> list[ParametricLaw]:
        """Returns the laws that cancel out, by the test of `_idle_clusters` on their chances."""
        source, laws = random.Random(0), self._circuit.laws

        def drawn(law: ParametricLaw) -> list[int] | None:
            residues = [source.randrange(_PRIME) for _ in law.weights]
            return _normalised(residues) if self._never_breaks(law) else residues

        if len(laws) * self._circuit.size() > _IDLENESS_WORK:
            return []
        point = {law: drawn(law) for law in laws}
        before = self._residues(point)
        candidates = filter(self._never_breaks, laws if before is not None else [])
        return [law for law in candidates if self._residues(point | {law: drawn(law)}) == before]

    def _never_breaks(self, law: ParametricLaw) -> bool:
        formula = self._formulas[law]
        is_positive = law.is_certain or self.space.region.reach(formula.total)[0] > 0
        return formula.is_never_negative and is_positive

    def _laws_at(self, point: dict[Any, int]) -> dict[ParametricLaw, list[int] | None]:
        return {
            law: _normalised([_residue(polytopes.value_of(form, point)) for form in formula.forms])
            for law, formula in self._formulas.items()
        }

    def _residues(self, laws: dict[ParametricLaw, list[int] | None]) -> list[int] | None:
        """Returns the chances that the purpose is about, modulo the prime, or None if undefined."""
        circuit = self._circuit
        reach = [0] * (len(circuit.ends) + len(circuit.nodes))
        reach[circuit.root] = 1
        for number, node in reversed(circuit.numbered()):
            chances = laws[node.law] if node.law else list(map(_residue, node.chances))
            if chances is None:
                return None
            for child, chance in zip(node.children, chances, strict=True):
                reach[child] = (reach[child] + reach[number] * chance) % _PRIME
        return _normalised(reach[self._purpose.is_given_success : len(circuit.ends)])

    def _reduce_to_ratio(self, law: ParametricLaw) -> None:
        """Coordinates that only make up the two weights of one law matter only by their ratio."""
        space, clusters = self.space, self._clusters[law]
        columns = [column for cluster in clusters for column in cluster.columns]
        is_alone = all(self._laws[each] == [law] for each in clusters)
        is_plain = not any(each.tests or each.strict for each in clusters)
        is_listed = any(
            c in point_list.columns for point_list in space.point_lists for c in columns
        )
        if len(law.weights) != 2 or len(columns) < 2 or is_listed or not (is_alone and is_plain):
            return
        if all(map(self._is_real, clusters)) and all(map(self._is_polytope, clusters)):
            self._reduce_to_segment(law, clusters, columns)
        elif not space.is_real[columns].any():
            self._list_ratios(law, clusters, columns)

    def _may_skip_breaking(self, law: ParametricLaw) -> bool:
        return law.is_certain or not self._purpose.is_one_chance

    def _reduce_to_segment(
        self, law: ParametricLaw, clusters: list[CoordinateCluster], columns: list[int]
    ) -> None:
        lists = [cluster.corners or [] for cluster in clusters]
        if math.prod(map(len, lists)) > _MOST_CORNERS:
            return
        found: dict[Fraction, tuple[dict[int, Any], tuple[Any, Any]]] = {}
        for parts in itertools.product(*lists):
            point = dict(zip(columns, itertools.chain(*parts), strict=True))
            by_axis = {self.space.axes[column]: value for column, value in point.items()}
            own, other = (polytopes.value_of(f, by_axis) for f in self.space.formulas[law].forms)
            if own + other > 0:
                found.setdefault(Fraction(own, own + other), (point, (own, own + other)))
            elif not self._may_skip_breaking(law):
                return
        if found:
            extremes = min(found), max(found)
            segment = RatioSegment([found[x][0] for x in extremes], [found[x][1] for x in extremes])
            self.space.replace_by_ratio(law, clusters, extremes, segment)

    def _list_ratios(
        self, law: ParametricLaw, clusters: list[CoordinateCluster], columns: list[int]
    ) -> None:
        axes = [self.space.axes[column] for column in columns]
        bounds = [self.space.region.bounds[axis] for axis in axes]
        rules = [linear_form(rule) for cluster in clusters for rule in cluster.rules]
        forms: list[Any] = [*self.space.formulas[law].forms, *rules]
        if None in forms or math.prod(high - low + 1 for low, high in bounds) > _MOST_RATIOS:
            return
        grids = np.meshgrid(*(np.arange(low, high + 1) for low, high in bounds), indexing="ij")
        points = np.stack([grid.ravel() for grid in grids], axis=1)
        rows = [[form.constant, *(form.terms.get(axis, 0) for axis in axes)] for form in forms]
        factors = (np.array(rows, object) / content(list(itertools.chain(*rows)))).astype(float)
        if abs(factors).sum() * abs(points).max() > _LARGEST_WEIGHT:
            return
        own, other, *excesses = factors[:, :1] + factors[:, 1:] @ points.T
        is_admitted = np.all(np.reshape(excesses, (-1, len(points))) <= 0, axis=0)
        is_kept = is_admitted & (own >= 0) & (other >= 0) & (own + other > 0)
        if is_kept.any() and ((is_kept == is_admitted).all() or self._may_skip_breaking(law)):
            ratios, firsts = np.unique(own[is_kept] / (own + other)[is_kept], return_index=True)
            point_list = PointList(columns[:1], ratios[:, None], columns, points[is_kept][firsts])
            self.space.replace_by_ratio(law, clusters, (0, 1), point_list)


def _residue(number: int | Fraction) -> int:
    return number.numerator * pow(number.denominator, -1, _PRIME) % _PRIME


def _normalised(residues: list[int]) -> list[int] | None:
    total = sum(residues) % _PRIME
    inverse = pow(total, -1, _PRIME) if total else None
    return None if inverse is None else [residue * inverse % _PRIME for residue in residues]
