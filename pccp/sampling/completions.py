"""Draws the variables that the choices leave free, uniformly for each run.

Runs are sorted by what the free variables see of them. In `sum(Ks) > 9 -> Size < 16` that is one
truth value, so there are two sets of solutions, however many outcomes `Ks` has.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from pccp.backends.arrays.columns import Column
from pccp.backends.arrays.functions import ArrayFunction, Columns, Layout
from pccp.backends.engine import machine_of
from pccp.counting.planner import CountingPlanner
from pccp.model.domain import Domain
from pccp.model.expr import Expr, Kind, Op, Operand
from pccp.model.graphs import Partition
from pccp.model.integers import INF, SUP
from pccp.model.model import Model, Variable, variables_in
from pccp.model.operators import may_be_undefined
from pccp.model.passes.ordered import Condition
from pccp.model.passes.submodels import submodel
from pccp.model.reals import is_real_valued, needs_intervals
from pccp.sampling import batches
from pccp.sampling.mixtures import CaseMixture, Solutions, columns_from, solutions_of
from pccp.search.cases import cases, limited
from pccp.support import work

if TYPE_CHECKING:
    from numpy.random import Generator

#: The sets of solutions that are kept. Each takes some kilobytes.
_MOST_KEPT = 8192
#: About what it takes to work out a small set of solutions.
_WORK_FOR_A_SET = work.MILLISECOND
#: The operands of these operators can be regrouped in any order.
_ASSOCIATIVE = (Op.SUM, Op.AND, Op.OR, Op.MIN, Op.MAX)


class Completion:
    """One group of free variables, which no constraint joins to other free ones."""

    def __init__(self, whole: Model, layout: Layout, planner: CountingPlanner) -> None:
        self._whole, self._layout, self._planner = whole, layout, planner
        self._conditions: list[Condition] = []
        self.shown: dict[str, object] = {}
        #: For each value that the group sees of a run: what stands for it, and how to compute it.
        self._inputs: dict[Operand, tuple[Variable, ArrayFunction]] = {}
        self._frozen: dict[tuple[object, ...], Solutions | None] = {}
        self._kept: dict[tuple[object, ...], Solutions | None] = {}
        self._factor = 1
        self._sets_made = 0

    def require(self, condition: Condition) -> None:
        self._conditions.append(Condition(self._abstracted(condition.constraint), condition.place))

    def show(self, name: str, leaf: Operand) -> None:
        self.shown[name] = self._abstracted(leaf)

    def inputs(self) -> list[Variable]:
        return variables_in(list(self._inputs))

    def _abstracted(self, operand: Operand) -> Operand:
        """Replaces each largest part that the draws decide by a variable."""
        if self._is_decided(operand):
            if operand not in self._inputs:
                stand_in = Variable(-1, Domain([INF, SUP], []))
                self._inputs[operand] = stand_in, ArrayFunction(operand, self._layout)
            return self._inputs[operand][0]
        if not isinstance(operand, Expr):
            return operand
        args = operand.args
        decided = [arg for arg in args if self._is_decided(arg)]
        if operand.op in _ASSOCIATIVE and len(decided) > 1:
            kind = Kind.TRUTH if operand.kind is Kind.TRUTH else Kind.INTEGER
            args = [Expr(operand.op, decided, kind), *(a for a in args if a not in decided)]
        return Expr(operand.op, list(map(self._abstracted, args)), operand.kind)

    def _is_decided(self, operand: Operand) -> bool:
        if is_real_valued(operand) or may_be_undefined(operand) or needs_intervals([operand]):
            return False
        variables = variables_in(operand)
        return bool(variables) and all(each in self._layout.bounds for each in variables)

    def sorted_runs(self, columns: Columns, size: int) -> Iterator[tuple[Solutions | None, Column]]:
        """Yields each set of solutions that some of the runs leave, and which runs those are."""
        functions = [function for _, function in self._inputs.values()]
        seen = [function(columns, np.ones(size, np.bool_)) for function in functions]
        for rows in _equal_rows(seen, functions, size):
            key = tuple(
                self._layout.axes.decoded(column.item(rows[0]))
                if function.is_symbolic
                else column.item(rows[0])
                for column, function in zip(seen, functions, strict=True)
            )
            yield self._solutions(key), rows

    def _solutions(self, key: tuple[object, ...]) -> Solutions | None:
        if key in self._frozen:
            return self._frozen[key]
        if key not in self._kept:
            if len(self._kept) == _MOST_KEPT:
                self._kept.clear()
            self._kept[key] = found = self._solve(key)
            if isinstance(found, CaseMixture):
                found.foresee(self._factor)
        return self._kept[key]

    def _solve(self, key: tuple[object, ...]) -> Solutions | None:
        clock = self._planner.clock
        clock.check()
        self._sets_made += 1
        stand_ins: list[object] = [stand_in for stand_in, _ in self._inputs.values()]
        given = dict(zip(stand_ins, key, strict=True))
        parts = [[each.constraint for each in self._conditions], list(self.shown.values())]
        free = [variable for variable in variables_in(parts) if variable not in given]
        model = submodel(self._whole, free, self._conditions, [], self.shown, given)
        with clock.watching_memory():
            return solutions_of(list(limited(cases(machine_of(model, clock)))), {}, self._planner)

    def mixtures(self) -> list[CaseMixture]:
        found = [*self._frozen.values(), *self._kept.values()]
        return [each for each in found if isinstance(each, CaseMixture)]

    def work(self) -> int:
        return self._sets_made * _WORK_FOR_A_SET + sum(each.work() for each in self.mixtures())

    def foresee(self, factor: int) -> None:
        self._factor = factor
        for mixture in self.mixtures():
            mixture.foresee(factor)

    def freeze(self) -> None:
        self._factor = 1
        self._frozen, self._kept = self._frozen | self._kept, {}
        for mixture in self.mixtures():
            mixture.freeze()

    def rewind(self) -> None:
        self._kept = {
            key: found
            for key, found in self._kept.items()
            if not isinstance(found, CaseMixture) or all(part.is_exact for part in found.parts)
        }


def drawn_for(sets: list[tuple[Solutions, Column]], generator: Generator) -> list[Column]:
    """Draws from each set for its rows. Returns the columns in the order of those rows."""
    parts = [columns_from(solutions, generator, len(rows)) for solutions, rows in sets]
    order = np.concatenate([rows for _, rows in sets]).argsort(kind="stable")
    return [np.concatenate(batches.of_one_type(each))[order] for each in zip(*parts, strict=True)]


def _equal_rows(columns: list[Column], functions: list[ArrayFunction], size: int) -> list[Column]:
    """Splits the numbers of the rows into groups that agree in every column."""
    codes, count = np.zeros(size, np.int64), 1
    for column, function in zip(columns, functions, strict=True):
        width = function.high - function.low + 1
        if width <= size:
            ranks = (column - function.low).astype(np.int64, copy=False)
        else:
            ranks, width = np.unique(column, return_inverse=True)[1], size
        codes, count = codes * width + ranks, count * width
        if count > size:
            codes, count = np.unique(codes, return_inverse=True)[1], size
    # For short integers, numpy's stable sort is a radix sort.
    order = codes.astype(np.min_scalar_type(count - 1)).argsort(kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)


def completions_of(
    whole: Model,
    residue: list[Condition],
    shown: dict[str, Operand],
    layout: Layout,
    planner: CountingPlanner,
) -> list[Completion]:
    """Splits the free variables into independent groups.

    The layout has the variables that are decided, and `shown` the leaves that are not.
    """
    parts = [*(each.constraint for each in residue), *shown.values()]
    partition = Partition(len(parts))
    first_users: dict[Variable, int] = {}
    for number, part in enumerate(parts):
        for variable in variables_in(part):
            if variable not in layout.bounds:
                partition.join(number, first_users.setdefault(variable, number))
    found: dict[int, Completion] = {}

    def owner(number: int) -> Completion:
        leader = partition.leader(number)
        if leader not in found:
            found[leader] = Completion(whole, layout, planner)
        return found[leader]

    for number, condition in enumerate(residue):
        owner(number).require(condition)
    for number, (name, leaf) in enumerate(shown.items(), len(residue)):
        owner(number).show(name, leaf)
    return list(found.values())
