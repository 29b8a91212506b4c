"""Evaluates one discrete expression exactly, over a column for each of its variables."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from pccp.backends.arrays.axes import FIRST_SYMBOL, Axes
from pccp.backends.arrays.columns import Column
from pccp.backends.arrays.lowering import Lowering, NotForArraysError
from pccp.backends.arrays.nodes import BOOL, INT64, REAL
from pccp.backends.arrays.system import System
from pccp.backends.arrays.tape import Tape
from pccp.model.expr import Operand
from pccp.model.model import Variable, is_symbolic, variables_in

Columns = dict[Variable, Column]


class Layout:
    """What is known of the columns before any row is: their bounds, and the codes of symbols."""

    def __init__(self, integers: Iterable[Variable] = ()) -> None:
        """The columns of the `integers` are bounded by their domains."""
        self.axes = Axes(System([], []))
        self.bounds: dict[Variable, tuple[int, int]] = {
            x: (x.domain.integers[0], x.domain.integers[-1]) for x in integers
        }

    def code(self, value: object) -> int:
        if isinstance(value, str):
            return self.axes.code(value)
        assert isinstance(value, int)
        return value

    def check_room_for_symbols(self, greatest_integer: int) -> None:
        if greatest_integer >= FIRST_SYMBOL:
            raise NotForArraysError


class ArrayFunction:
    """Raises `NotForArraysError` if the expression needs reals, or numbers that are too long."""

    def __init__(self, operand: Operand, layout: Layout) -> None:
        self.inputs = variables_in(operand)
        lowering = Lowering(layout.axes, {each: layout.bounds[each] for each in self.inputs})
        node, conditions = lowering.value(operand)
        roots = [node, *sorted(conditions, key=lowering.order.__getitem__)]
        self._tape = Tape(list(lowering.leaves.values()), roots, lowering.order)
        if any(each.dtype == REAL for each in self._tape.nodes):
            raise NotForArraysError
        self.low, self.high = int(node.low), int(node.high)
        self.is_symbolic = is_symbolic(operand)
        #: About the nanoseconds that a row takes.
        self.cost: int = self._tape.cost

    def __call__(self, columns: Mapping[Variable, Column], is_alive: Column) -> Column:
        """Returns the values, and clears `is_alive` in the rows where they are undefined."""
        points = [columns[variable] for variable in self.inputs]
        values, *conditions = self._tape.values(points, len(is_alive))
        for holds in conditions:
            is_alive &= holds
        return values.astype(INT64) if values.dtype == BOOL else values

    def may_be_undefined(self) -> bool:
        return any(not root.low for root in self._tape.roots[1:])


def clipped(column: Column, low: int, high: int) -> Column:
    """Clips a column like `numpy.clip`, but takes bounds of any size."""
    if column.dtype != object and max(-low, high) >= 2**63:
        column = column.astype(object)
    result: Column = np.minimum(np.maximum(column, low), high)
    return result
