"""Where the search for an extreme looks: boxes of floats over a region's coordinates."""

from __future__ import annotations

import functools
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from pccp.inference.credal import polytopes, spans
from pccp.inference.credal.law_bounds import LawFormula
from pccp.inference.credal.laws import ParametricLaw, sum_of
from pccp.inference.credal.regions import (
    CoordinateCluster,
    FeasibleRegion,
    Point,
    UnfitError,
    excesses_of,
    linear_form,
)
from pccp.inference.credal.spans import Array, Jet, Span
from pccp.model.domain import real_domain
from pccp.model.enclosures import Interval
from pccp.model.expr import Expr, Kind, Op, Operand
from pccp.model.model import Variable
from pccp.model.reals import is_real_variable


class Boxes(NamedTuple):
    """Many boxes. Each array is indexed by a coordinate's column, and then by box."""

    low: Array
    high: Array

    def size(self) -> int:
        return int(self.low.shape[1])

    def take(self, which: Array) -> Boxes:
        return Boxes(self.low[:, which], self.high[:, which])


class PointList:
    """Columns that take only these points. A single column's must be in order.

    `meanings` has a row for each point, with exact values for the columns in `meant`.
    """

    def __init__(
        self, columns: list[int], points: Array, meant: list[int], meanings: Array
    ) -> None:
        self.columns = columns
        self.points = points
        self._meant = meant
        self._meanings = meanings

    def meaning_of(self, floats: Array) -> dict[int, Any]:
        row = (self.points == floats[self.columns]).all(axis=1).argmax()
        return dict(zip(self._meant, self._meanings[row].tolist(), strict=True))

    def snap(self, boxes: Boxes, centres: Array) -> None:
        """Shrinks each box to the hull of its points, and moves its centre to one of them.

        A box with no point gets a low end above its high end.
        """
        low, high, points = boxes.low[self.columns], boxes.high[self.columns], self.points
        if len(self.columns) == 1:
            values = points[:, 0]
            first, last = values.searchsorted(low[0]), values.searchsorted(high[0], "right") - 1
            low, centre = values.take([first, (first + last) // 2], mode="clip")
            high = np.where(first <= last, values[last], -np.inf)
        else:
            inside = ((low <= points[:, :, None]) & (points[:, :, None] <= high)).all(axis=1)
            low = np.where(inside[:, None], points[:, :, None], np.inf).min(axis=0)
            high = np.where(inside[:, None], points[:, :, None], -np.inf).max(axis=0)
            centre = points[inside.argmax(axis=0)].T
        boxes.low[self.columns], boxes.high[self.columns], centres[self.columns] = low, high, centre


class RatioSegment(NamedTuple):
    """A segment along which the chance of a law's first value takes all its values.

    For each of the two ends, `weights` has the law's first weight and the total of both.
    """

    ends: list[dict[int, Any]]
    weights: list[tuple[Any, Any]]

    def point_with(self, chance: Fraction) -> dict[int, Any]:
        near, far = (own - chance * total for own, total in self.weights)
        part = Fraction(near, near - far) if near != far else 0
        return {c: start + part * (self.ends[1][c] - start) for c, start in self.ends[0].items()}


class ParameterSpace:
    """The coordinates that are searched, with their rules and the laws' formulas over them."""

    def __init__(self, region: FeasibleRegion, laws: list[ParametricLaw]) -> None:
        self.region = region
        self.axes = list(region.axes)
        self._bounds = [region.bounds[axis] for axis in self.axes]
        self.formulas = {law: self._formula(law) for law in laws}
        self.clusters = list(region.clusters)
        self.point_lists: list[PointList] = []
        #: For each column that stands for a chance, the way back to the original coordinates.
        self._segments: dict[int, RatioSegment] = {}
        self.is_real = np.array(list(map(is_real_variable, self.axes)), bool)
        self.is_discrete = ~self.is_real
        #: Whether moving along a column may lead from an admitted point to one that is not.
        self.is_pinned = np.zeros(len(self.axes), bool)
        for cluster in self.clusters:
            self.is_pinned[cluster.columns] = bool(cluster.tests)
        self.is_convex = all(linear_form(rule) is not None for rule in self.rules())

    def _formula(self, law: ParametricLaw) -> LawFormula:
        weights = [sum_of([self.region.over_axes(weight)]) for weight in law.weights]
        if not all(map(spans.can_evaluate, weights)):
            raise UnfitError(law.variables, None)
        is_never_negative = law.is_certain or all(map(self.region.is_never_negative, weights))
        return LawFormula(
            weights,
            self.region.column_of,
            is_never_negative=is_never_negative,
            is_certain=law.is_certain,
        )

    def rules(self) -> list[Operand]:
        return [rule for cluster in self.clusters for rule in cluster.rules]

    def leave_out(self, law: ParametricLaw) -> None:
        """Makes a law uniform, since its chances cancel out.

        A chance of 0 may still rule a point out, so such columns are pinned.
        """
        formula = self.formulas[law]
        if not all(self.region.reach(weight)[0] > 0 for weight in formula.weights):
            self.is_pinned[formula.columns] = True
        even: list[Operand] = [1] * len(law.weights)
        self.formulas[law] = LawFormula(even, {}, is_never_negative=True, is_certain=True)

    def add_point_list(self, point_list: PointList) -> None:
        self.point_lists.append(point_list)
        self.is_discrete[point_list.columns] = True
        self.is_pinned[point_list.columns] = len(point_list.columns) > 1

    def replace_by_ratio(
        self,
        law: ParametricLaw,
        clusters: list[CoordinateCluster],
        extremes: Interval,
        way_back: RatioSegment | PointList,
    ) -> None:
        """Makes the first column the chance of the law's first value, and fixes the others."""
        [first, *others] = [column for each in clusters for column in each.columns]
        if isinstance(way_back, RatioSegment):
            self._segments[first] = way_back
        else:
            self.add_point_list(way_back)
        ratio = self.axes[first] = Variable(-1, real_domain([extremes]))
        self._bounds[first], self.is_real[first] = extremes, True
        for column in others:
            self._bounds[column] = 0, 0
        other = Expr(Op.SUM, [1, Expr(Op.SCALE, [-1, ratio], Kind.REAL)], Kind.REAL)
        self.formulas[law] = LawFormula(
            [ratio, other], {ratio: first}, is_never_negative=True, is_certain=True
        )
        self.clusters = [cluster for cluster in self.clusters if cluster not in clusters]

    def whole(self) -> Boxes:
        ends = spans.doubles(self._bounds).reshape(-1, 2)
        return Boxes(ends[:, :1].copy(), ends[:, 1:].copy())

    def snapped(self, boxes: Boxes) -> tuple[Boxes, Array]:
        """Shrinks the boxes to their points and drops empty ones.

        Also returns a central point of each.
        """
        real = self.is_real[:, None]
        low: Array = np.where(real, boxes.low, np.ceil(boxes.low))
        high: Array = np.where(real, boxes.high, np.floor(boxes.high))
        boxes, centres = Boxes(low, high), low + (high - low) / 2
        centres = np.where(real, centres, np.floor(centres))
        for point_list in self.point_lists:
            point_list.snap(boxes, centres)
        is_left = (boxes.low <= boxes.high).all(axis=0)
        return boxes.take(is_left), centres[:, is_left]

    def span_of(self, boxes: Boxes) -> Span:
        """Returns the boxes widened, since a float may stand for a fraction beside it."""
        span = Span(boxes.low, boxes.high)
        return span.widened().where(self.is_real[:, None], span)

    def jets(self, boxes: Boxes, *, slopes: bool) -> dict[Any, Jet]:
        """Returns a jet for each coordinate that occurs in a constraint."""
        columns = [
            column for each in self.clusters if each.rules or each.tests for column in each.columns
        ]
        span = self.span_of(boxes) if columns else spans.ZERO
        return {
            self.axes[c]: Jet(span[c], {c: spans.exactly(1)} if slopes else {}) for c in columns
        }

    def may_be_admitted(self, boxes: Boxes) -> Array:
        jets, found = self.jets(boxes, slopes=False), np.ones(boxes.size(), bool)
        for rule in self.rules():
            found &= spans.jet_of(rule, jets).value.low <= 0
        for test in (test for cluster in self.clusters for test in cluster.tests):
            found &= _may_hold(test, jets)
        return found

    def is_clear(self, rules: list[Operand], boxes: Boxes) -> Array:
        """Says for each box whether these rules hold strictly all over it."""
        jets = self.jets(boxes, slopes=False)
        return np.all([spans.jet_of(rule, jets).value.high < 0 for rule in rules], axis=0)

    def exact(self, floats: Array, most_below: int | None = None) -> Point:
        """Returns the exact point that the floats stand for.

        With `most_below`, it is a near point whose denominators are at most so large.
        """
        point: list[Any] = []
        for value, is_real, ends in zip(floats.tolist(), self.is_real, self._bounds, strict=True):
            known = [Fraction(end) for end in ends if float(end) == value]
            point.append(
                int(value) if not is_real else known[0] if known else Fraction(repr(value))
            )
        for cluster, corners in self.corners():
            for corner in corners:
                if list(map(float, corner)) == floats[cluster.columns].tolist():
                    for column, value in zip(cluster.columns, corner, strict=True):
                        point[column] = value
        for column in np.flatnonzero(~self.is_discrete).tolist() if most_below else ():
            point[column] = point[column].limit_denominator(most_below)
        for first, segment in self._segments.items():
            for column, value in segment.point_with(point[first]).items():
                point[column] = value
        for point_list in self.point_lists:
            for column, value in point_list.meaning_of(floats).items():
                point[column] = value if is_real_variable(self.region.axes[column]) else int(value)
        return point

    def is_corner(self, floats: Array) -> bool:
        whole = self.whole()
        is_at_end = self.is_discrete | (floats == whole.low[:, 0]) | (floats == whole.high[:, 0])
        for cluster, corners in self.corners():
            is_met = (np.array(corners, float) == floats[cluster.columns]).all(axis=1).any()
            is_at_end[cluster.columns] = is_met
        return bool(is_at_end.all())

    def corners(self) -> list[tuple[CoordinateCluster, list[polytopes.Corner]]]:
        """Returns each unlisted cluster of reals that rules cut, with its vertices."""
        return [
            (cluster, cluster.corners)
            for cluster in self.clusters
            if cluster.rules and not self.is_discrete[cluster.columns].any() and cluster.corners
        ]


def _may_hold(constraint: Operand, jets: dict[Any, Jet]) -> Array:
    if isinstance(constraint, Expr) and constraint.op in (Op.AND, Op.OR):
        combine = np.logical_and if constraint.op is Op.AND else np.logical_or
        return functools.reduce(combine, (_may_hold(part, jets) for part in constraint.args))
    ends = (spans.jet_of(excess, jets).value.low <= 0 for excess in excesses_of(constraint) or [])
    return functools.reduce(np.logical_and, ends, np.True_)
