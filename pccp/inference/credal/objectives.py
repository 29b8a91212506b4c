"""The objectives of branch and bound, each with its way to prune boxes.

A conditional chance is compared with a value through the sign of a linear expectation, as in
Dinkelbach's method. That is bounded by intervals, by the mean value form and by monotonicity.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, Protocol

import numpy as np

from pccp.inference.credal import spans
from pccp.inference.credal.circuit_bounds import CircuitBounds, LayeredCircuit
from pccp.inference.credal.circuits import ArithmeticCircuit
from pccp.inference.credal.spaces import Boxes
from pccp.inference.credal.spans import SLACK, Array, Span


class PrunedBoxes(NamedTuple):
    #: For each box: whether it may hold a better point, and how promising it is.
    is_open: Array
    upper_bound: Array
    #: For each column and box, how much splitting there would tell.
    sensitivity: Array
    #: If a box has a better point, then this part of it has one.
    boxes: Boxes


class Objective(Protocol):
    layers: LayeredCircuit
    #: No value of the objective is greater than this.
    ceiling: Fraction
    #: How many passes over the circuit `prune` makes.
    passes: int
    #: The sharpnesses of `merits` that local search uses, one after another.
    sharpnesses: tuple[float, ...]

    def value(self, chances: Sequence[Fraction]) -> Fraction | None:
        """Returns the exact value from the chances of the ends, or None if no run succeeds."""

    def merits(self, points: Array, sharpness: float) -> Array:
        """Returns a rough score that rises with the value. A finite sharpness may smooth it."""

    def merit_of(self, value: Fraction) -> float: ...

    def prune(self, boxes: Boxes, centres: Array, value: Fraction, best: Array) -> PrunedBoxes: ...


def _chances(layers: LayeredCircuit, points: Array) -> Array:
    return CircuitBounds(layers, Boxes(points, points)).reach(upper=False)[
        : len(layers.circuit.ends)
    ]


def _logarithm(number: Fraction) -> float:
    return float(np.log(spans.long_double(number)))


class ConditionalChance:
    """The mean share of the end that a run comes to, given that it has one.

    A share is 1 for a hit and 0 for a miss. Those between are for the mean of a number.
    """

    ceiling = Fraction(1)
    passes = 6
    sharpnesses: tuple[float, ...] = (np.inf,)

    def __init__(self, layers: LayeredCircuit, shares: Mapping[int, int | Fraction]) -> None:
        self.layers = layers
        self._circuit = layers.circuit
        self._space = layers.space
        self._shares = shares
        self._ends = list(shares)
        self._hits = np.array([float(share) for share in shares.values()])

    def value(self, chances: Sequence[Fraction]) -> Fraction | None:
        hits = sum(share * chances[end] for end, share in self._shares.items())
        total = sum(chances[end] for end in self._shares)
        return Fraction(hits, total) if total else None

    def merits(self, points: Array, sharpness: float) -> Array:
        chances = _chances(self.layers, points)[self._ends]
        return np.log((self._hits @ chances) / ((1 - self._hits) @ chances))

    def merit_of(self, value: Fraction) -> float:
        return _logarithm(value / (1 - value)) if value < 1 else np.inf

    def prune(self, boxes: Boxes, centres: Array, value: Fraction, best: Array) -> PrunedBoxes:
        """Bets on the hits at the odds of `value`. A better point has a positive expectation."""
        circuit, space = self._circuit, self._space
        payoffs = np.zeros(len(circuit.ends), self.layers.type)
        payoffs[self._ends] = [spans.long_double(x - value) for x in self._shares.values()]
        enclosure = CircuitBounds(self.layers, boxes, slopes=True)
        values = Span(-enclosure.expectation(-payoffs), enclosure.expectation(payoffs))
        slopes = enclosure.slopes(values)
        rules = [spans.jet_of(rule, space.jets(boxes, slopes=True)) for rule in space.rules()]
        most = np.fmin(values.high[circuit.root], enclosure.by_cases(payoffs))
        most = np.fmin(most, self._from_centres(boxes, centres, payoffs, slopes, rules))
        smear = np.maximum(-slopes.low, slopes.high) * (boxes.high - boxes.low)
        faces = self._at_corners(self._on_faces(boxes, slopes, rules), slopes, best)
        return PrunedBoxes(most > 0, most, np.fmax(smear, 0), faces)

    def _from_centres(
        self, boxes: Boxes, centres: Array, payoffs: Array, slopes: Span, rules: list[spans.Jet]
    ) -> Array:
        """Bounds the expectation by the mean value form, also with a multiplier for each rule."""
        circuit, space, middle = self._circuit, self._space, Boxes(centres, centres)
        central = CircuitBounds(self.layers, middle).expectation(payoffs)[circuit.root]
        moves = Span(boxes.low, boxes.high) - Span(centres, centres)
        moves = moves + Span(-abs(centres) * SLACK, abs(centres) * SLACK)

        def rise(slopes: Span) -> Array:
            rises = np.where(boxes.low == boxes.high, 0, (slopes * moves).high)
            return rises.sum(axis=0) * (1 + len(rises) * SLACK)

        most, at_centres = central + rise(slopes), space.jets(middle, slopes=False)
        for rule, written in zip(rules, space.rules(), strict=True):
            normal = Span(*np.zeros((2, *centres.shape)))
            for column, slope in rule.slopes.items():
                normal.low[column], normal.high[column] = slope.low, slope.high
            weighted = normal.low * (boxes.high - boxes.low) ** 2
            factor = (weighted * (slopes.low + slopes.high)).sum(axis=0) / 2
            factor = np.fmax(factor / (weighted * normal.low).sum(axis=0), 0)
            multiple = Span(factor, factor)
            start = Span(central, central) - multiple * spans.jet_of(written, at_centres).value
            most = np.fmin(most, start.high + rise(slopes - multiple * normal))
        # No weight may be negative on the way from the centre to an admitted point.
        may_follow = space.may_be_admitted(middle) & space.is_convex
        may_follow |= np.all([rule.value.high <= 0 for rule in rules], axis=0)
        return np.where(may_follow, most, np.inf)

    def _on_faces(self, boxes: Boxes, slopes: Span, rules: list[spans.Jet]) -> Boxes:
        """Cuts boxes to a face where the expectation is monotone and no rule is in the way."""
        is_free = ~self._space.is_pinned[:, None]
        up, down = is_free & (slopes.low >= 0), is_free & (slopes.high <= 0)
        for rule in rules:
            for column, slope in rule.slopes.items():
                up[column] &= (rule.value.high <= 0) | (slope.high <= 0)
                down[column] &= (rule.value.high <= 0) | (slope.low >= 0)
        for cluster in self._space.clusters:
            if cluster.strict:
                up[cluster.columns] &= self._space.is_clear(cluster.strict, boxes)
                down[cluster.columns] &= self._space.is_clear(cluster.strict, boxes)
        low = np.where(up, boxes.high, boxes.low)
        return Boxes(low, np.where(down & ~up, boxes.low, boxes.high))

    def _at_corners(self, boxes: Boxes, slopes: Span, best: Array) -> Boxes:
        """Cuts boxes to the best point, if it is a corner from which the expectation falls."""
        for cluster, corners in self._space.corners():
            columns, points = cluster.columns, spans.doubles(corners)[:, :, None]
            own = best[columns, None]
            if cluster.strict or cluster.tests or not (points == own).all(axis=1).any():
                continue
            falls = ((boxes.low[columns] <= own) & (own <= boxes.high[columns])).all(axis=0)
            for point in points[(points != own).any(axis=(1, 2))]:
                way = Span(point, point).widened() - Span(own, own).widened()
                falls &= (Span(slopes.low[columns], slopes.high[columns]) * way).high.sum(
                    axis=0
                ) < 0
            for ends in boxes:
                ends[columns] = np.where(falls, own, ends[columns])
        return boxes


class RarestOutcome:
    """The chance of the least likely of some ends, given that a run ends in one of them."""

    #: A minimum has ridges, on which coordinate ascent gets stuck, so smooth means come first.
    sharpnesses: tuple[float, ...] = (0, 4, 32, np.inf)

    def __init__(self, layers: LayeredCircuit, ends: list[int]) -> None:
        self.layers = layers
        self._space = layers.space
        self._ends = ends
        self.ceiling = Fraction(1, len(ends))
        self.passes = 3 * (1 + 2 * len(layers.space.axes))
        self._is_success = np.isin(np.arange(len(layers.circuit.ends)), ends)
        counts = _ends_only_through(layers.circuit, ends)
        self._dominators = np.flatnonzero(counts)
        self._counts = counts[self._dominators, None]

    def value(self, chances: Sequence[Fraction]) -> Fraction | None:
        total = sum(chances[end] for end in self._ends)
        return min(chances[end] for end in self._ends) / total if total else None

    def merits(self, points: Array, sharpness: float) -> Array:
        """Returns the logarithm of a power mean, which is geometric at a sharpness of 0."""
        chances = _chances(self.layers, points)[self._ends]
        logarithms = np.log(chances / chances.sum(axis=0))
        least = logarithms.min(axis=0)
        if sharpness in (0, np.inf):
            return least if sharpness else np.maximum(logarithms, -1e4).mean(axis=0)
        powers = np.exp(np.maximum(sharpness * (least - logarithms), -100))
        return least - np.log(powers.mean(axis=0)) / sharpness

    def merit_of(self, value: Fraction) -> float:
        return _logarithm(value)

    def _most(self, boxes: Boxes) -> Array:
        """Bounds the value from above: the ends that a node dominates must share its chance."""
        enclosure = CircuitBounds(self.layers, boxes)
        shares = enclosure.shares_of_success(self._is_success)
        return (np.minimum(shares[self._dominators], 1) / self._counts).min(axis=0) * (
            1 + 4 * SLACK
        )

    def prune(self, boxes: Boxes, centres: Array, value: Fraction, best: Array) -> PrunedBoxes:
        """Tries both halves of each column, and drops those that cannot do better."""
        most, target = self._most(boxes), spans.long_double(value)
        low, high, sensitivity = boxes.low.copy(), boxes.high.copy(), np.zeros(boxes.low.shape)
        is_open = most > target
        for column in np.flatnonzero((low < high).any(axis=1)):
            middle = centres[column]
            above = spans.just_above(middle) if self._space.is_discrete[column] else middle
            halves = Boxes(np.tile(low, 2), np.tile(high, 2))
            halves.high[column, : len(middle)], halves.low[column, len(middle) :] = middle, above
            below_most, above_most = self._most(halves).reshape(2, -1)
            can_split = low[column] < high[column]
            sensitivity[column] = np.maximum(2 * most - below_most - above_most, 0) * can_split
            is_open &= ~can_split | (np.maximum(below_most, above_most) > target)
            low[column] = np.where(can_split & (below_most <= target), above, low[column])
            high[column] = np.where(can_split & (above_most <= target), middle, high[column])
        return PrunedBoxes(is_open, most, sensitivity, Boxes(low, high))


def _ends_only_through(circuit: ArithmeticCircuit, ends: list[int]) -> Array:
    """Counts for each end and node how many of these ends it dominates."""
    size = len(circuit.ends) + len(circuit.nodes)
    dominators: dict[int, int] = {}
    for number, node in reversed(circuit.numbered()):
        for child in node.children if number in dominators or number == circuit.root else []:
            first, second = dominators.get(child, number), number
            while first != second:
                first, second = dominators[min(first, second)], max(first, second)
            dominators[child] = first
    counts = np.isin(np.arange(size), ends).astype(int)
    for child in sorted(dominators):
        counts[dominators[child]] += counts[child]
    return counts
