"""Computes the values that are shown from the accepted coordinates."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pccp.backends.arrays import spans
from pccp.backends.arrays.axes import Axes
from pccp.backends.arrays.columns import Column, column_of
from pccp.backends.arrays.lowering import Lowering
from pccp.backends.arrays.tape import Tape
from pccp.model import meaning
from pccp.model.expr import Operand
from pccp.model.model import Variable, variables_in
from pccp.model.reals import bounds_of
from pccp.runtime.snapshot import of_constant
from pccp.sampling.boxes.cover import Points


class Outputs:
    def __init__(self, axes: Axes, shown: list[Variable], targets: Sequence[Operand]) -> None:
        self._axes = axes
        self._shown = shown
        self._targets = targets
        self._defined = [v for v in variables_in(list(targets)) if v in axes.system.definitions]
        lowering = Lowering(axes, axes.box)
        roots = [lowering.value(variable).node for variable in self._defined]
        self._tape = Tape([lowering.leaves[variable] for variable in shown], roots, lowering.order)

    def of(self, points: Points, size: int) -> dict[Operand, Column]:
        found: dict[Operand, Column] = {v: self._axes.values(v, points[v]) for v in self._shown}
        found.update({v: _fitted(found[v], v) for v in self._shown if v.domain.reals})
        if self._defined:
            pairs = zip(self._shown, self._tape.leaves, strict=True)
            columns = [points[variable].astype(leaf.dtype, copy=False) for variable, leaf in pairs]
            for variable, column in zip(
                self._defined, self._tape.values(columns, size), strict=True
            ):
                found[variable] = _fitted(column, variable)
        return {t: found[t] if t in found else _exactly(t, found) for t in self._targets}


def _fitted(column: Column, variable: Variable) -> Column:
    if not variable.domain.reals:
        return column.astype(np.int64) if column.dtype == np.bool_ else column
    # Rounding must not take a value out of its domain.
    low, high = map(spans.float_of, bounds_of(variable))
    return np.clip(spans.floats_of(column), low, high)


def _exactly(fraction: Operand, found: dict[Operand, Column]) -> Column:
    """Evaluates an expression over integer columns in exact arithmetic."""
    variables: list[Operand] = list(variables_in(fraction))
    rows = zip(*(found[variable].tolist() for variable in variables), strict=True)
    values = (dict(zip(variables, row, strict=True)) for row in rows)
    return column_of([of_constant(meaning.value_of(fraction, each.__getitem__)) for each in values])
