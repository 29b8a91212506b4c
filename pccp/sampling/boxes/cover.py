"""Disjoint boxes that hold every solution. Any cover draws uniformly, so refining is safe.

Boxes that reject many tries are bisected and contracted, as in branch and prune. A box whose
constraints fall into components becomes a product of smaller covers.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pccp.backends.arrays.axes import Axes, Box
from pccp.backends.arrays.spans import Array
from pccp.backends.arrays.system import Rule
from pccp.backends.arrays.tape import Contraction
from pccp.counting.attempts import attempt_all
from pccp.model.model import Variable
from pccp.sampling.boxes import boxes, graphs
from pccp.sampling.boxes.boxes import Boxes
from pccp.sampling.boxes.point_checker import PointChecker
from pccp.sampling.boxes.schedule import RefinementSchedule
from pccp.sampling.boxes.splitting import BoxSplitter
from pccp.sampling.huffman import Huffman
from pccp.support import limits
from pccp.support.limits import Clock

if TYPE_CHECKING:
    from numpy.random import Generator

#: For each shown coordinate, its value in the rows that were accepted.
Points = dict[Variable, Array]

#: Points that are drawn and tested together. More would leave the processor's cache.
AT_ONCE = 1 << 13
#: Passes of contraction on the first box. Every try gains from them, so they are many.
_ROOT_PASSES = 40
#: A refinement splits a quarter of the boxes: enough to repay its overhead, but in bounded memory.
_FEWEST_SPLITS, _MOST_SPLITS = 32, 2048
#: A cover with so many boxes and this rate of acceptance is not refined further, so that a long run
#: does not keep taking memory.
_MANY_BOXES, _FAIR_RATE = 3000, 0.05
#: A box that falls into components gets covers of its own if it has one part in so many of the
#: volume.
_HEAVY = 16
#: Nested covers of one group. Each adds calls of numpy to every round.
_MOST_COVERS = 64
#: The work of refining, in points: for each round, each split that is tried, and each box.
_ROUND_COST, _SPLIT_COST, _BOX_COST = 40_000, 120, 4


class BoxOptions(NamedTuple):
    """Turns parts of the method off or on, for tests and to measure what they gain."""

    #: Shapes are looked for once a smaller share of the tries than this is accepted.
    shapes_below: float = 0.3
    components: bool = True
    bridges: bool = True
    most_boxes: int = limits.BOXES
    #: The most states of a chain that is drawn as a shape.
    most_states: int = limits.QUICK_CHAIN_STATES
    #: Whether to refine as if that cost nothing, so that even a small model gets many boxes.
    refines_eagerly: bool = False


@dataclass
class CoverContext:
    """What all covers of one group share."""

    axes: Axes
    clock: Clock
    options: BoxOptions
    covers_left: int = _MOST_COVERS
    #: A box with no volume was dropped, so an empty cover does not prove that nothing is there.
    dropped_a_face: bool = False


def covers_of(context: CoverContext, rules: Sequence[Rule], box: Box) -> list[Cover] | None:
    """Returns a cover for each component of the contracted box, or None if it has no solution."""
    checker = PointChecker(context.axes, rules, box, context.clock)
    root = checker.contract(checker.box, 1, _ROOT_PASSES)
    if not _with_volume(root, checker, context)[0]:
        return None
    box = _box_at(checker, root.spans, 0)
    supports = {
        rule: context.axes.system.support(rules[rule].constraint)
        for rule in np.flatnonzero(root.live[0]).tolist()
    }
    fixed = {variable for variable, (low, high) in box.items() if low == high}
    edges = {rule: [v for v in support if v not in fixed] for rule, support in supports.items()}
    groups = graphs.components(edges) if context.options.components or not edges else [list(edges)]
    free = {variable: box[variable] for variable in checker.shown}
    covers = []
    for group in groups:
        own = {v: box[v] for rule in group for v in supports[rule] if v in box}
        covers.append(Cover(context, [rules[rule] for rule in group], own))
        free = {variable: bounds for variable, bounds in free.items() if variable not in own}
    return [*covers, Cover(context, [], free)] if free else covers


def _box_at(checker: PointChecker, spans: Boxes, row: int) -> Box:
    pairs = zip(checker.coordinates, spans, strict=True)
    return {variable: (low.item(row), high.item(row)) for variable, (low, high) in pairs}


def _with_volume(contraction: Contraction, checker: PointChecker, context: CoverContext) -> Array:
    kept = contraction.possible
    for span in contraction.spans[: len(checker.shown)]:
        kept = kept & (boxes.sizes(span) > 0)
    context.dropped_a_face |= bool((kept != contraction.possible).any())
    return kept


class Cover:
    def __init__(self, context: CoverContext, rules: Sequence[Rule], box: Box) -> None:
        self.checker = PointChecker(context.axes, rules, box, context.clock)
        self.box = box
        self._context = context
        self.spans = self.checker.box
        #: For each box, the rules that it does not entail. An inner box has none.
        self._live = np.ones((1, len(rules)), np.bool_)
        self._volumes = boxes.volumes(self.spans[: len(self.checker.shown)], 1)
        self._tried, self._accepted = np.zeros(1, np.int64), np.zeros(1, np.int64)
        #: Boxes that fell into components, each with a cover for every component.
        self.products: list[list[Cover]] = []
        self._most = min(
            context.options.most_boxes, limits.BOX_BOUNDS // (2 * len(box) + len(rules) // 8 + 1)
        )
        #: The share of recent tries that were accepted.
        self.rate = 1.0
        self.schedule = RefinementSchedule()
        self._refining_work = 0
        self._arrange()

    def _arrange(self) -> None:
        products = [math.prod(cover.volume for cover in covers) for covers in self.products]
        shifts = [
            p.numerator.bit_length() - p.denominator.bit_length() for p in map(Fraction, products)
        ]
        scaled = [
            float(p / Fraction(2) ** shift) for p, shift in zip(products, shifts, strict=True)
        ]
        exponents = np.concatenate([self._volumes[1], np.array(shifts, np.int64)])
        top = int(exponents.max()) if len(exponents) else 0
        self._weights = np.ldexp(np.concatenate([self._volumes[0], scaled]), exponents - top)
        self.volume: Fraction = Fraction(float(self._weights.sum())) * Fraction(2) ** top
        self._tree = Huffman(self._weights)
        is_outer = self._live.any(axis=1)
        self._outer, self._inner = np.flatnonzero(is_outer), np.flatnonzero(~is_outer)

    def effort(self) -> Fraction:
        """Returns the cost of a try, relative to one in a single box."""
        return Fraction(1) if len(self._weights) == 1 else Fraction(3, 2)

    def size(self) -> int:
        """Returns the number of boxes."""
        return len(self._live) + sum(cover.size() for covers in self.products for cover in covers)

    def work(self) -> int:
        """Returns the work that it has taken, in the unit of `pccp.support.work`."""
        inside = sum(cover.work() for covers in self.products for cover in covers)
        return self.checker.work + self._refining_work + inside

    def attempt(self, generator: Generator, size: int) -> tuple[int, Points]:
        """Makes tries, each at a point of a box picked by volume.

        Returns the successes, shuffled.
        """
        shares = self._tree.shares(generator, size)
        found = list(self._in_boxes(generator, shares[: len(self._live)]))
        for covers, share in zip(self.products, shares[len(self._live) :].tolist(), strict=True):
            found.append(attempt_all(covers, generator, share))
        found = [(count, points) for count, points in found if count]
        count = sum(count for count, _ in found)
        self.rate = count / size
        self.schedule.note_tries(size, size - count)
        if not found:
            return 0, {}
        points = {v: np.concatenate([each[v] for _, each in found]) for v in self.checker.shown}
        if len(self._weights) == 1:
            return count, points
        order = generator.permutation(count)
        return count, {variable: column.take(order) for variable, column in points.items()}

    def _in_boxes(self, generator: Generator, shares: Array) -> Iterator[tuple[int, Points]]:
        shown = self.checker.shown
        for some, is_outer in ((self._outer, True), (self._inner, False)):
            every = np.repeat(some, shares[some])
            for start in range(0, len(every), AT_ONCE):
                rows = every[start : start + AT_ONCE]
                points = [
                    boxes.points_in(generator, span, rows) for span in self.spans[: len(shown)]
                ]
                if is_outer:
                    kept = self.checker.accepted(points, len(rows))
                    rows, points = rows.take(kept), [column.take(kept) for column in points]
                    self._accepted += np.bincount(rows, minlength=len(shares))
                yield len(rows), dict(zip(shown, points, strict=True))
        self._tried[self._outer] += shares[self._outer]

    def _splits(self) -> int:
        return max(_FEWEST_SPLITS, min(len(self._live) // 4, _MOST_SPLITS))

    def _refining_cost(self) -> int:
        if self._context.options.refines_eagerly:
            return 1
        splits = max(1, min(self._splits(), len(self._live)))
        tried = splits * self._splitter.trials(splits)
        return _ROUND_COST + _SPLIT_COST * tried + _BOX_COST * len(self._live)

    def tries_until_refining(self) -> float:
        is_enough = len(self._live) >= _MANY_BOXES and self.rate >= _FAIR_RATE
        if is_enough or (len(self._outer) == 0 and not self.products):
            return math.inf
        return self.schedule.tries_left(self._refining_cost(), self.rate)

    def improve(self, tries_ahead: float) -> bool:
        """Refines, if enough tries were wasted for that to pay. Returns whether it changed."""
        self.schedule.tries_ahead = tries_ahead
        changed = False
        total = self._weights.sum()
        for covers, weight in zip(self.products, self._weights[len(self._live) :], strict=True):
            for cover in covers:
                changed |= cover.improve(tries_ahead * weight / total)
        if changed:
            self.products = [covers for covers in self.products if all(c.volume for c in covers)]
            self._arrange()
        if self.tries_until_refining() > 0:
            return changed
        before, cost = self.volume, self._refining_cost()
        self._refining_work += cost * self.checker.cost
        refined = self._refine()
        self.schedule.note_refinement(cost, float(1 - self.volume / before) if refined else None)
        return changed or refined

    @functools.cached_property
    def _splitter(self) -> BoxSplitter:
        support = self._context.axes.system.support
        supports = [support(rule.constraint) for rule in self.checker.rules]
        return BoxSplitter(self.checker, supports, self._context.options.bridges)

    def _wasteful(self) -> Array:
        """Returns the boxes that reject tries and accept less than the whole, worst first."""
        misses = self._tried - self._accepted
        bar = max(self.rate, self._accepted.sum() / max(self._tried.sum(), 1))
        rows = np.flatnonzero((misses > 0) & (self._accepted <= bar * self._tried + 1e-6))
        rows = rows[self._live[rows].any(axis=1)]
        waste = self._weights[rows] * misses[rows] / self._tried[rows]
        room = min(self._splits(), self._most - len(self._live))
        worst: Array = rows[np.argsort(-waste, kind="stable")[: max(room, 0)]]
        return worst

    def _refine(self) -> bool:
        rows = self._wasteful()
        if len(rows) == 0 or not self.checker.shown:
            return False
        scores = self._splitter.scores(boxes.taken(self.spans, rows), self._live[rows])
        useful = scores.max(axis=1) > -np.inf
        if not useful.any():
            return False
        rows = rows[useful]
        halves = self._splitter.split(boxes.taken(self.spans, rows), scores[useful])
        new = _with_volume(halves, self.checker, self._context)
        volumes = boxes.volumes(halves.spans[: len(self.checker.shown)], len(new))
        self._make_products(halves, volumes, new)
        old = np.ones(len(self._live), np.bool_)
        old[rows] = False

        def merged(before: Array, after: Array) -> Array:
            return np.concatenate([before[old], after[new]])

        self.spans = boxes.joined(boxes.taken(self.spans, old), boxes.taken(halves.spans, new))
        self._live = merged(self._live, halves.live)
        self._volumes = merged(self._volumes[0], volumes[0]), merged(self._volumes[1], volumes[1])
        zeros = np.zeros(len(new), np.int64)
        self._tried, self._accepted = merged(self._tried, zeros), merged(self._accepted, zeros)
        self._arrange()
        return True

    def _make_products(self, halves: Contraction, volumes: tuple[Array, Array], new: Array) -> None:
        """Takes the heavy boxes that fall into components out of `new`."""
        context, checker = self._context, self.checker
        if not (context.options.components and context.options.bridges) or len(checker.rules) < 2:
            return
        least = math.log2(self.volume.numerator) - math.log2(self.volume.denominator * _HEAVY)
        for row in np.flatnonzero(new & (volumes[1] > least)).tolist():
            edges = self._splitter.edges(halves.spans, halves.live, row)
            joining = {rule: variables for rule, variables in edges.items() if len(variables) > 1}
            if context.covers_left > 0 and len(graphs.components(joining)) > 1:
                rules = [checker.rules[rule] for rule in edges]
                covers = covers_of(context, rules, _box_at(checker, halves.spans, row))
                new[row] = False
                if covers is not None:
                    context.covers_left -= len(covers)
                    self.products.append(covers)
