"""A law over coordinates, and bounds on its chances in boxes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from pccp.inference.credal import spans
from pccp.inference.credal.laws import sum_of
from pccp.inference.credal.regions import linear_form
from pccp.inference.credal.spans import SLACK, Array, Jet, Span
from pccp.model.expr import Operand
from pccp.model.model import variables_in

#: A weight that is this little below 0 is taken for 0, which rounding has blurred.
_BLUR = 1e-13


class ChanceBounds(NamedTuple):
    """The chances of a law's values, a row for each. They hold where the law does not break."""

    low: Array
    high: Array
    #: Whether, somewhere in the box, a weight is negative or all are 0; and whether everywhere.
    may_break: Array = np.False_
    breaks: Array = np.False_
    #: Bounds on the derivatives, indexed by the formula's column and then by value.
    slopes: Span | None = None


class _WeightRows(NamedTuple):
    value: Span
    slopes: Span


class LawFormula:
    """The weights of one law, as expressions over the coordinates."""

    def __init__(
        self,
        weights: list[Operand],
        column_of: Mapping[Any, int],
        *,
        is_never_negative: bool,
        is_certain: bool,
    ) -> None:
        self.weights = weights
        self.total = sum_of(weights)
        self.is_never_negative = is_never_negative
        self._is_certain = is_certain
        self._axes = variables_in(weights)
        self.columns = [column_of[axis] for axis in self._axes]
        self.forms: list[Any] = list(map(linear_form, weights))
        self._matrix: Array = None
        if None not in self.forms:
            own = [
                [form.constant, *(form.terms.get(a, 0) for a in self._axes)] for form in self.forms
            ]
            total = list(map(sum, zip(*own, strict=True)))
            rests = [[whole - part for whole, part in zip(total, row, strict=True)] for row in own]
            self._matrix = spans.doubles([*own, *rests, total])

    def shares(self, box: Span, *, slopes: bool) -> ChanceBounds:
        """Bounds the chances, and maybe their derivatives. `box` has a row for every column."""
        count, box = len(self.weights), box[self.columns]
        rows = self._nonlinear(box) if self._matrix is None else self._linear(box)
        weights, total = rows.value[:count], rows.value[-1]
        own, rest = (rows.value[i : i + count].not_negative() for i in (0, count))
        whole = Span(np.maximum(total.low, own.low + rest.low), total.high).widened()
        low = np.fmax(np.fmax(own.low / (own.low + rest.high), own.low / whole.high), 0)
        high = np.fmin(np.fmin(own.high / (own.high + rest.low), own.high / whole.low), 1)
        value = Span(low, np.where(own.high == 0, 0, high)).widened()
        may_break = breaks = np.zeros(low.shape[1], bool)
        if not self._is_certain:
            may_break, breaks = ~((total.low > 0) & (total.high < np.inf)), total.high <= 0
        if not self.is_never_negative:
            may_break = may_break | (weights.low < -_BLUR).any(axis=0)
            breaks = breaks | (weights.high < -_BLUR).any(axis=0)
        if not slopes:
            return ChanceBounds(value.low, value.high, may_break, breaks)
        rise, other_rise = rows.slopes[:, :count], rows.slopes[:, count:-1]
        by_parts = rise * (spans.exactly(1) - value) - value * other_rise
        tops = by_parts.meet(rise - value * rows.slopes[:, -1:])
        return ChanceBounds(value.low, value.high, may_break, breaks, tops * whole.inverse())

    def _linear(self, box: Span) -> _WeightRows:
        """Bounds these rows: each weight, for each the sum of the others, and the total."""
        constants, factors = self._matrix[:, :1], self._matrix[:, 1:]
        rising, falling = np.maximum(factors, 0), np.minimum(factors, 0)
        ends = [
            constants + rising @ near + falling @ far
            for near, far in ((box.low, box.high), (box.high, box.low))
        ]
        errors = [
            (abs(constants) + rising @ abs(near) - falling @ abs(far)) * (len(near) + 2) * SLACK
            for near, far in ((box.low, box.high), (box.high, box.low))
        ]
        slopes = factors.T[:, :, None]
        return _WeightRows(
            Span(ends[0] - errors[0], ends[1] + errors[1]), Span(slopes, slopes).widened()
        )

    def _nonlinear(self, box: Span) -> _WeightRows:
        """Returns the same rows as `_linear`, by interval arithmetic with derivatives."""
        jets = {axis: Jet(box[i], {i: spans.exactly(1)}) for i, axis in enumerate(self._axes)}
        count = len(self.weights)
        table = Span(*np.zeros((2, 1 + len(jets), 2 * count + 1, box.low.shape[1]), box.low.dtype))
        for row, weight in enumerate(self.weights):
            jet = spans.jet_of(weight, jets)
            for place, span in [(-1, jet.value), *jet.slopes.items()]:
                table[place, row] = span
        before, after = table[:, :count].running_sums(), table[:, count - 1 :: -1].running_sums()
        table[:, count + 1 :] = before
        table[:, count:-2] = table[:, count:-2] + after[:, -2::-1]
        return _WeightRows(table[-1], table[:-1])
