"""Carries out the steps of an `Order` on arrays, for many runs at once."""

from __future__ import annotations

import itertools
import math
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from pccp.backends.arrays.columns import MACHINE, Column, column_of
from pccp.backends.arrays.functions import ArrayFunction, Columns, Layout, clipped
from pccp.backends.arrays.members import Members
from pccp.counting.uniform import below
from pccp.engine.rationals import FractionSplitter
from pccp.model import meaning, ranges
from pccp.model.choices import UniformLaw, WeightedLaw
from pccp.model.expr import Op, Operand, integer
from pccp.model.model import Variable
from pccp.model.passes.ordered import Step, element

if TYPE_CHECKING:
    from numpy.random import Generator

#: Up to this total weight, looking a draw up in a table is faster than a binary search.
_LARGEST_TABLE = 4096


class ArrayStep:
    """Fills in the column of one variable. Rows that fail get some value within its bounds."""

    def __init__(self, variable: Variable, functions: list[ArrayFunction]) -> None:
        self.variable = variable
        self.inputs = [each for function in functions for each in function.inputs]
        #: About the nanoseconds that a row takes.
        self.cost = 10 + sum(function.cost for function in functions)

    def column(self, columns: Columns, is_alive: Column, generator: Generator) -> Column:
        raise NotImplementedError

    def can_fail(self) -> bool:
        return False


def array_step(step: Step, layout: Layout) -> ArrayStep:
    """Returns the array form of a step, and enters its variable's bounds in the layout."""
    if step.choice is None:
        return _DefinitionStep(step.variable, step.value, layout)
    law = step.choice.law
    if isinstance(law, UniformLaw):
        is_constant = all(isinstance(end, int) for end in law.parameters)
        return (ConstantRange if is_constant else _RangeStep)(step.variable, law, layout)
    is_constant = all(isinstance(weight, (int, Fraction)) for weight in law.parameters)
    return (ConstantWeights if is_constant else _WeightsStep)(step.variable, law, layout)


class _DefinitionStep(ArrayStep):
    def __init__(self, variable: Variable, value: Operand, layout: Layout) -> None:
        self._function = function = ArrayFunction(value, layout)
        super().__init__(variable, [function])
        domain, reach = variable.domain, [function.low, function.high]
        if function.is_symbolic:
            layout.check_room_for_symbols(domain.integers[-1] if domain.integers else 0)
        elif domain.symbols:
            layout.check_room_for_symbols(function.high)
        codes = layout.axes.codes(domain) if function.is_symbolic else domain.integers
        allowed = ranges.intersection(codes, reach)
        self._is_always_inside = allowed == reach
        self._members = Members(allowed) if allowed and not self._is_always_inside else None
        self._bounds = (allowed[0], allowed[-1]) if allowed else (function.low, function.low)
        layout.bounds[variable] = self._bounds

    def can_fail(self) -> bool:
        return not self._is_always_inside or self._function.may_be_undefined()

    def column(self, columns: Columns, is_alive: Column, generator: Generator) -> Column:
        values = self._function(columns, is_alive)
        if self._is_always_inside:
            return values
        inside = clipped(values, *self._bounds)
        if self._members is None:
            is_alive[:] = False
        elif len(self._members.ranges) == 2:
            is_alive &= inside == values
        else:
            is_alive &= (inside == values) & self._members.has(inside)
        return inside


class ConstantDraw(ArrayStep):
    """A draw from a law that is known, made from one uniform number below `total`."""

    total: int

    def column(self, columns: Columns, is_alive: Column, generator: Generator) -> Column:
        return self.values_at(below(generator, self.total, len(is_alive)))

    def values_at(self, numbers: Column) -> Column:
        raise NotImplementedError

    def expression(self, number: Operand) -> Operand:
        """Returns the same as `values_at`, for a model."""
        raise NotImplementedError


class ConstantRange(ConstantDraw):
    def __init__(self, variable: Variable, law: UniformLaw, layout: Layout) -> None:
        super().__init__(variable, [])
        self._low, high = layout.bounds[variable] = _ends(variable)
        self._is_wide = max(-self._low, high) >= MACHINE
        self.total = high - self._low + 1

    def values_at(self, numbers: Column) -> Column:
        values: Column = (numbers.astype(object) if self._is_wide else numbers) + self._low
        return values

    def expression(self, number: Operand) -> Operand:
        return integer(Op.SUM, [number, self._low])


class ConstantWeights(ConstantDraw):
    def __init__(self, variable: Variable, law: WeightedLaw, layout: Layout) -> None:
        super().__init__(variable, [])
        self._values, weights = _whole_weights(variable, law)
        sizes = [max(weight, 0) if isinstance(weight, int) else 0 for weight in weights]
        sizes = sizes if any(sizes) else [1] * len(sizes)
        divisor = math.gcd(*sizes)
        self._ends = list(itertools.accumulate(size // divisor for size in sizes))
        self._codes, self._end_column = (
            _codes(variable, self._values, layout),
            column_of(self._ends),
        )
        self.total = self._ends[-1]
        self._table: Column | None = None
        if self.total <= _LARGEST_TABLE:
            self._table = self.values_at(np.arange(self.total))

    def values_at(self, numbers: Column) -> Column:
        if self._table is not None:
            return self._table.take(numbers)
        return self._codes.take(np.searchsorted(self._end_column, numbers, side="right"))

    def expression(self, number: Operand) -> Operand:
        passed = [meaning.make(Op.LE, end, number) for end in self._ends[:-1]]
        return element(integer(Op.SUM, [1, *passed]), self._values)


class _RangeStep(ArrayStep):
    def __init__(self, variable: Variable, law: UniformLaw, layout: Layout) -> None:
        low, high = law.parameters
        count = integer(Op.SUM, [high, integer(Op.SCALE, [-1, low]), 1])
        self._low = ArrayFunction(low, layout)
        self._count = ArrayFunction(integer(Op.MAX, [count, 1]), layout)
        super().__init__(variable, [self._low, self._count])
        greatest = max(self._low.high, ArrayFunction(high, layout).high)
        layout.bounds[variable] = self._low.low, greatest
        self._is_wide = max(-self._low.low, greatest) >= MACHINE

    def column(self, columns: Columns, is_alive: Column, generator: Generator) -> Column:
        # A test of its own fails the rows where the law is invalid and the guard holds.
        ignored = np.ones_like(is_alive)
        offsets = below(generator, self._count(columns, ignored), len(is_alive))
        lows = self._low(columns, ignored)
        values: Column = (lows.astype(object) if self._is_wide else lows) + offsets
        return values


class _WeightsStep(ArrayStep):
    def __init__(self, variable: Variable, law: WeightedLaw, layout: Layout) -> None:
        values, weights = _whole_weights(variable, law)
        self._weights = [ArrayFunction(integer(Op.MAX, [each, 0]), layout) for each in weights]
        super().__init__(variable, self._weights)
        self._codes = _codes(variable, values, layout)
        self._dtype = np.int64 if sum(each.high for each in self._weights) < MACHINE else object

    def column(self, columns: Columns, is_alive: Column, generator: Generator) -> Column:
        # A test of its own fails the rows where the law is invalid and the guard holds.
        ignored = np.ones_like(is_alive)
        weights = (each(columns, ignored).astype(self._dtype, copy=False) for each in self._weights)
        *ends, totals = itertools.accumulate(weights)
        numbers = below(generator, np.maximum(totals, 1), len(is_alive))
        positions = np.zeros(len(is_alive), np.int64)
        for end in ends:
            positions += end <= numbers
        return self._codes.take(positions)


def _ends(variable: Variable) -> tuple[int, int]:
    return variable.domain.integers[0], variable.domain.integers[-1]


def _whole_weights(variable: Variable, law: WeightedLaw) -> tuple[list[object], list[Operand]]:
    """Returns the values that may be drawn, and integer weights in the same proportions."""
    pairs = [pair for pair in zip(law.values, law.parameters, strict=True) if pair[1] != 0]
    if not pairs:
        return variable.domain.members(), [0]
    values, weights = zip(*pairs, strict=True)
    return list(values), FractionSplitter(lambda operand: operand).over_one_denominator(
        list(weights)
    )[0]


def _codes(variable: Variable, values: list[object], layout: Layout) -> Column:
    codes = [layout.code(value) for value in values]
    if variable.domain.symbols and variable.domain.integers:
        layout.check_room_for_symbols(_ends(variable)[1])
    layout.bounds[variable] = min(codes), max(codes)
    return column_of(codes)
