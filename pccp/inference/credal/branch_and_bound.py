"""Maximises an objective over the admitted weights, by interval branch and bound.

The result is the best point with a proved upper bound. Floats only rule boxes out; every value that
is kept is worked out exactly. The search first tries to prove the best value exact, and else proves
it within a tolerance.
"""

from __future__ import annotations

import contextlib
import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from pccp.inference.credal.local_search import coordinate_ascent
from pccp.inference.credal.objectives import Objective
from pccp.inference.credal.spaces import Boxes
from pccp.inference.credal.spans import SLACK, Array, just_above, too_small
from pccp.support import limits
from pccp.support.errors import LimitError
from pccp.support.limits import Clock

#: The most by which a bound may exceed the best value. It leaves room for rounding within 10^-6.
TOLERANCE = Fraction(8, 10**7)
#: Near 0 and 1, the tolerance is this part of the distance to them, down to `TOLERANCE` squared.
_RELATIVE_TOLERANCE = Fraction(1, 10**4)
#: Edges times boxes in one batch, and its most boxes. They bound the memory of the arrays.
_CELLS = 500_000
_MOST_BOXES = 2048
#: A box is not split below this share of a column's range. Near 0, floats would allow far more.
_FINEST = 1e-24
#: Work is counted in edges of one box. These are the costs of a call of numpy, and of one edge in
#: exact fractions.
_CALL_WORK = 1500
_EXACT_WORK = 400
#: Proving an extreme exact may take one part in so many of the limit on work. It is likeliest to
#: succeed with integers, less so at a corner of reals, and hardly inside their range.
_PATIENCE_WITH_INTEGERS = 2
_PATIENCE_WITH_REALS = 12
_PATIENCE_INSIDE = 3000


def tolerance_at(value: Fraction) -> Fraction:
    relative = _RELATIVE_TOLERANCE * min(abs(value), abs(1 - value))
    return min(TOLERANCE, max(relative, TOLERANCE**2))


class Incumbent(NamedTuple):
    """The best point so far."""

    value: Fraction
    #: The exact value of each of the model's variables.
    assignment: dict[Any, Any]
    floats: Array
    #: No admitted point has a greater value. It is the value if that is proved to be greatest.
    bound: Fraction


class AbruptError(LimitError):
    """A box that cannot be ruled out is too small to split."""


class SearchBudget:
    """The limit on work that all searches for one answer share."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.spent = 0

    def spend(self, work: int) -> None:
        self.spent += work
        self.clock.check()
        if self.spent > limits.BOUNDING_WORK and self.clock.seconds is None:
            raise LimitError(
                f"searching the weights needs more than the limit of {limits.BOUNDING_WORK:,} "
                "steps; a time limit takes the place of that one"
            )


class BranchAndBound:
    def __init__(self, objective: Objective, budget: SearchBudget) -> None:
        self._objective = objective
        self._space = objective.layers.space
        self._circuit = circuit = objective.layers.circuit
        self._budget = budget
        self._size = circuit.size() + 4 * sum(len(law.weights) for law in circuit.laws)
        #: The work of a pass over no boxes at all.
        self._overhead = _CALL_WORK * (len(objective.layers.all) + 4 * len(circuit.laws) + 4)
        self._batch = max(8, min(_MOST_BOXES, _CELLS // self._size))
        whole = self._space.whole()
        self._widths = np.where(whole.high > whole.low, whole.high - whole.low, 1)
        self._tried: set[bytes] = set()
        #: The search ends as soon as it finds a value above this.
        self._enough = objective.ceiling
        self.best: Incumbent | None = None

    def greatest(self, floor: Fraction | None = None) -> Incumbent | None:
        """Returns the best point, or None if the value is never defined.

        A maximum that is at most `floor` need not be found.
        """
        if self._space.region.is_empty:
            return None
        try:
            return self._greatest(floor)
        except FloatingPointError:
            if self._objective.layers.type is np.longdouble:
                raise too_small() from None
            self._objective.layers.type = np.longdouble
            return self.greatest(floor)

    def _greatest(self, floor: Fraction | None) -> Incumbent | None:
        # A chance that underflows would pass for impossible.
        with np.errstate(all="ignore", under="raise"):
            if not self._space.axes:
                self._try(np.zeros(0))
                return self.best and self.best._replace(bound=self.best.value)
            is_exact = False
            with contextlib.suppress(AbruptError):
                is_exact = self._rules_out(floor, exactly=True)
            if not is_exact:
                self._rules_out(floor, exactly=False)
                self._simplify()
        bound = self._target(floor, exactly=is_exact)
        return self.best and self.best._replace(bound=min(bound, self._objective.ceiling))

    def can_exceed(self, value: Fraction) -> bool:
        """Whether some admitted point beats the value. It may miss a gain within the tolerance."""
        self._enough = value
        return (found := self.greatest(value)) is not None and found.value > value

    def _target(self, floor: Fraction | None, *, exactly: bool) -> Fraction:
        """Returns the value that a box has to beat. With no value yet, any will do."""
        value = max(
            Fraction(-1) if self.best is None else self.best.value, -1 if floor is None else floor
        )
        value = self._objective.ceiling if value > self._enough else Fraction(value)
        if exactly or value < 0:
            return value
        return value + tolerance_at(value)

    def _rules_out(self, floor: Fraction | None, *, exactly: bool) -> bool:
        """Prunes all boxes against the target. Returns False if an exact proof takes too long.

        Cutting a box to a face is valid for one target only, so the search is repeated until a
        whole round has had the same one.
        """
        start = self._budget.spent
        while True:
            first = self._target(floor, exactly=exactly)
            pending = [self._space.whole()]
            while (
                pending
                and (target := self._target(floor, exactly=exactly)) < self._objective.ceiling
            ):
                boxes = self._next(pending)
                found = self._step(boxes, target)
                if exactly and self._budget.spent - start > self._patience():
                    return False
                pending += [found] * (found.size() > 0)
            if pending or self._target(floor, exactly=exactly) == first:
                return True

    def _next(self, pending: list[Boxes]) -> Boxes:
        """Takes the next batch off the stack: the newest boxes, and of those the most promising."""
        taken = [pending.pop()]
        while pending and sum(boxes.size() for boxes in taken) < self._batch // 2:
            taken.insert(0, pending.pop())
        boxes = Boxes(*(np.concatenate(ends, axis=1) for ends in zip(*taken, strict=True)))
        if boxes.size() > self._batch:
            pending.append(boxes.take(slice(None, -self._batch)))
        return boxes.take(slice(-self._batch, None))

    def _patience(self) -> float:
        """Returns the work that an exact proof may take.

        Around an extreme that lies inside a range of reals, boxes only get ever smaller.
        """
        if self.best is None:
            return math.inf
        if self._space.is_discrete.all() and self._objective.ceiling - self.best.value > TOLERANCE:
            return limits.BOUNDING_WORK / _PATIENCE_WITH_INTEGERS
        is_corner = self._space.is_corner(self.best.floats)
        return limits.BOUNDING_WORK / (_PATIENCE_WITH_REALS if is_corner else _PATIENCE_INSIDE)

    def _step(self, boxes: Boxes, target: Fraction) -> Boxes:
        """Prunes and splits a batch. Returns the boxes that are left, the most promising last."""
        objective, space = self._objective, self._space
        boxes, centres = space.snapped(boxes)
        is_left = space.may_be_admitted(boxes)
        boxes, centres = boxes.take(is_left), centres[:, is_left]
        if boxes.size() == 0:
            return boxes
        self._budget.spend(objective.passes * (self._size * boxes.size() + self._overhead))
        if self._offer(centres):
            return boxes
        best = centres[:, 0] if self.best is None else self.best.floats
        is_open, upper_bound, sensitivity, cut = objective.prune(boxes, centres, target, best)
        is_point = (boxes.low == boxes.high).all(axis=0)
        for floats in centres[:, is_open & is_point].T:
            self._try(floats)
        order = np.argsort(upper_bound, kind="stable")
        order = order[(is_open & ~is_point)[order]]
        is_cut = ((boxes.low != cut.low) | (boxes.high != cut.high)).any(axis=0)
        rates = self._rates(boxes, sensitivity)[:, order]
        return self._pieces(cut.take(order), is_cut[order], rates)

    def _pieces(self, boxes: Boxes, is_cut: Array, rates: Array) -> Boxes:
        """Bisects the boxes, except those that were just cut, which are looked at again first.

        A small batch is bisected repeatedly, since a pass over few boxes is mostly overhead.
        """
        if not (is_cut | self._can_split(boxes).any(axis=0)).all():
            raise AbruptError("the chance changes too abruptly to be enclosed within 10^-6")
        is_due = ~is_cut
        while True:
            can_split = self._can_split(boxes)
            is_due &= can_split.any(axis=0)
            if not is_due.any():
                return boxes
            parts = (boxes.high - boxes.low) / self._widths
            most = (rates * parts).max(axis=0)
            merits = np.where(most > 0, rates * parts / most, 0) + parts / 64
            columns = np.where(can_split, merits, -1).argmax(axis=0)[is_due]
            sources = np.arange(boxes.size()).repeat(1 + is_due)
            boxes, rates = boxes.take(sources), rates[:, sources]
            lower = np.flatnonzero(np.diff(sources) == 0)
            low, high = boxes.low[columns, lower], boxes.high[columns, lower]
            middle = boxes.high[columns, lower] = low + (high - low) / 2
            above = np.where(self._space.is_discrete[columns], just_above(middle), middle)
            boxes.low[columns, lower + 1] = above
            if boxes.size() * self._size > self._overhead / 2:
                return boxes
            is_due = is_due[sources]

    def _can_split(self, boxes: Boxes) -> Array:
        widths = boxes.high - boxes.low
        is_wide = widths > 2 * SLACK * np.maximum(abs(boxes.low), abs(boxes.high))
        is_wide &= widths > _FINEST * self._widths
        return np.where(
            self._space.is_real[:, None], is_wide, np.floor(boxes.high) > np.ceil(boxes.low)
        )

    def _rates(self, boxes: Boxes, sensitivity: Array) -> Array:
        """Returns the sensitivity for each unit of width, shared among columns that a rule ties."""
        parts = (boxes.high - boxes.low) / self._widths
        is_steep = ~np.isfinite(sensitivity).all(axis=0)
        rates = np.where(is_steep, sensitivity > 0, np.where(parts > 0, sensitivity / parts, 0))
        for cluster in self._space.clusters:
            if cluster.rules:
                shared = rates[cluster.columns].max(axis=0) * ~self._space.is_clear(
                    cluster.rules, boxes
                )
                rates[cluster.columns] = np.maximum(rates[cluster.columns], shared / 8)
        return rates

    def _offer(self, points: Array) -> bool:
        """Tries the best few points, then local search. Returns whether the incumbent improved."""
        merits = self._merits(points, math.inf)
        least = -math.inf if self.best is None else self._objective.merit_of(self.best.value) + 1e-9
        hopeful = np.flatnonzero(merits > least if self.best else ~np.isnan(merits))
        for position in hopeful[np.argsort(-merits[hopeful], kind="stable")][:4]:
            if self._try(points[:, position]):
                if self.best is not None and self.best.value > self._enough:
                    return True
                for floats in coordinate_ascent(
                    self._space, points[:, position], self._merits, self._objective.sharpnesses
                ):
                    self._try(floats)
                return True
        return False

    def _merits(self, points: Array, sharpness: float) -> Array:
        """Returns the merits, with NaN where a point is not admitted or has no value."""
        self._budget.spend(self._size * points.shape[1] + self._overhead)
        space, boxes = self._space, Boxes(points, points)
        strict = [rule for cluster in space.clusters for rule in cluster.strict]
        is_admitted = space.may_be_admitted(boxes) & space.is_clear(strict, boxes)
        return np.where(is_admitted, self._objective.merits(points, sharpness), np.nan)

    def _simplify(self) -> None:
        """Tries short fractions near the best point, which may be the extreme itself."""
        for digits in (1, 2, 4, 6) if self.best else ():
            assert self.best is not None
            floats = self.best.floats
            if self._try(floats, self._space.exact(floats, 10**digits), ties=True):
                return

    def _try(self, floats: Array, point: Any = None, *, ties: bool = False) -> bool:
        """Evaluates a point exactly. Returns whether it became the incumbent."""
        if point is None and floats.tobytes() in self._tried:
            return False
        self._tried.add(floats.tobytes())
        self._budget.spend(_EXACT_WORK * self._size)
        assignment = self._space.region.assignment(point or self._space.exact(floats))
        if assignment is None:
            return False
        value, best = self._objective.value(self._circuit.chances_at(assignment)), self.best
        if value is None or (best and (value < best.value if ties else value <= best.value)):
            return False
        self.best = Incumbent(value, assignment, floats.copy(), self._objective.ceiling)
        return True
