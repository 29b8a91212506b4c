"""Draws from a model whose choices can be made one after another, with numpy.

This is ancestral sampling with rejection (Henrion, 1988), on whole columns. The runs that pass
every test then get values for their free variables from `completions`.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from pccp.backends.arrays.columns import Column, column_of
from pccp.backends.arrays.functions import ArrayFunction, Columns, Layout
from pccp.counting.planner import CountingPlanner
from pccp.counting.products import divided
from pccp.inference.streams import generator_of
from pccp.model.expr import Op, truth
from pccp.model.leaves import as_fraction
from pccp.model.model import Model, Variable
from pccp.model.passes.ordered import Order
from pccp.model.passes.relevant import needed_steps
from pccp.sampling import descriptions
from pccp.sampling.array_steps import array_step
from pccp.sampling.batches import Batch, Piece
from pccp.sampling.completions import completions_of, drawn_for
from pccp.sampling.row_sampler import RowSampler

if TYPE_CHECKING:
    from numpy.random import Generator


class ForwardSampler(RowSampler):
    """Draws from a model that shows single values only.

    Raises `NotForArraysError` if numpy cannot evaluate the model.
    """

    def __init__(self, model: Model, order: Order, planner: CountingPlanner) -> None:
        super().__init__()
        self.example, self._planner = model.shown, planner
        self._layout = layout = Layout()
        needed = needed_steps(order, list(model.shown.values()))
        self.steps = [array_step(step, layout) for step in needed]
        self._tests = [ArrayFunction(truth(Op.AND, [t.constraint]), layout) for t in order.tests]
        self._decided: dict[str, tuple[Variable, int]] = {}
        for name, leaf in model.shown.items():
            top, divisor = as_fraction(leaf)
            if isinstance(top, Variable) and top in layout.bounds:
                self._decided[name] = top, divisor
        free = {name: leaf for name, leaf in model.shown.items() if name not in self._decided}
        self._completions = completions_of(model, order.residue, free, layout, planner)
        self._plan()
        self.is_fixed = not (
            self._tests or self._completions or any(step.can_fail() for step in self.steps)
        )
        self._rate = self._frozen_rate = 1.0
        self._tries = 0

    def _plan(self) -> None:
        """Puts each test where its last input is made, and finds when a column can be dropped."""
        self._outputs = [variable for variable, _ in self._decided.values()]
        self._outputs += [variable for each in self._completions for variable in each.inputs()]
        made = {step.variable: number for number, step in enumerate(self.steps)}
        last_uses = dict(made)
        self._tests_after: dict[int, list[ArrayFunction]] = {}
        for number, step in enumerate(self.steps):
            last_uses |= dict.fromkeys(step.inputs, number)
        for test in self._tests:
            number = max((made[variable] for variable in test.inputs), default=-1)
            self._tests_after.setdefault(number, []).append(test)
            last_uses |= {variable: max(last_uses[variable], number) for variable in test.inputs}
        self._dropped_after: dict[int, list[Variable]] = {}
        for variable in last_uses.keys() - self._outputs:
            self._dropped_after.setdefault(last_uses[variable], []).append(variable)
        live = most = 0
        for number in range(len(self.steps)):
            most = max(most, live + 1)
            live += 1 - len(self._dropped_after.get(number, []))
        self.width = 8 * (most + len(self.example) - len(self._decided))

    def finds_a_row(self, most_tries: int) -> bool:
        """Says whether some run succeeds, in ever larger batches.

        No user's seed has a part in that.
        """
        if self.is_fixed:
            return True
        generator, tries = generator_of(0, self._tries), 1
        while self._tries < most_tries:
            self._planner.clock.check()
            if self._attempt(generator, tries, tries)[0]:
                return True
            tries = min(4 * tries, self.largest_batch())
        return False

    def is_empty(self) -> bool:
        return False

    def batch(self, generator: Generator, wanted: int) -> Batch:
        while True:
            tries = wanted if self._rate == 1 else int(1.1 * wanted / self._rate) + 1
            size, columns = self._attempt(generator, min(tries, self.largest_batch()), wanted)
            if size:
                return [Piece(self.example, columns, np.arange(size))]
            self._planner.clock.check()

    def _given(self, generator: Generator, tries: int) -> Mapping[Variable, Column]:
        """Returns the columns that do not come from their steps."""
        return {}

    def _runs(self, generator: Generator, tries: int) -> tuple[Columns, Column]:
        """Returns the columns that are still needed, and which of the runs pass."""
        given, is_alive = self._given(generator, tries), np.ones(tries, np.bool_)
        columns: Columns = {}
        for number in range(-1, len(self.steps)):
            if number >= 0:
                step = self.steps[number]
                known = given.get(step.variable)
                columns[step.variable] = (
                    step.column(columns, is_alive, generator) if known is None else known
                )
            for test in self._tests_after.get(number, ()):
                is_alive &= test(columns, is_alive) == 1
            for variable in self._dropped_after.get(number, ()):
                del columns[variable]
        return columns, is_alive

    def _attempt(self, generator: Generator, tries: int, most: int) -> tuple[int, list[Column]]:
        columns, is_alive = self._runs(generator, tries)
        if self.is_fixed:
            return tries, [self._shown(name, columns) for name in self.example]
        columns, size = _only(columns, is_alive), int(is_alive.sum())
        is_alive = np.ones(size, np.bool_)
        sorted_runs = [list(each.sorted_runs(columns, size)) for each in self._completions if size]
        for solutions, rows in (pair for pairs in sorted_runs for pair in pairs):
            if solutions is None:
                is_alive[rows] = False
        passed = np.flatnonzero(is_alive)
        self._tries += tries
        self._rate = max(len(passed), 0.25) / tries
        if len(passed) == 0:
            return 0, []
        is_alive[passed[most:]] = False
        columns = _only(columns, is_alive)
        found = {name: self._shown(name, columns) for name in self._decided}
        for completion, pairs in zip(self._completions, sorted_runs, strict=True):
            if completion.shown:
                kept = [(each, rows[is_alive[rows]]) for each, rows in pairs if each is not None]
                drawn = drawn_for([pair for pair in kept if len(pair[1])], generator)
                found.update(zip(completion.shown, drawn, strict=True))
        return min(len(passed), most), [found[name] for name in self.example]

    def _shown(self, name: str, columns: Columns) -> Column:
        variable, divisor = self._decided[name]
        values = self._layout.axes.values(variable, columns[variable])
        if divisor == 1:
            return values
        tops, positions = np.unique(values, return_inverse=True)
        return column_of([divided(top, divisor) for top in tops.tolist()])[positions]

    def _method(self) -> str:
        return "forward sampling" if self._rate == 1 else "forward sampling with rejection"

    def methods(self) -> list[str]:
        spaces = [part for each in self._completions for m in each.mixtures() for part in m.parts]
        own = descriptions.line(list(self._decided) or ["choices"], self._method())
        return [own, *descriptions.method_lines(spaces)]

    def work(self) -> int:
        each = sum(step.cost for step in self.steps) + sum(test.cost for test in self._tests)
        return each * self._tries + sum(completion.work() for completion in self._completions)

    def foresee(self, factor: int) -> None:
        for completion in self._completions:
            completion.foresee(factor)

    def freeze(self, drawn: int, left: int) -> bool:
        self._frozen_rate = self._rate
        for completion in self._completions:
            completion.freeze()
        return True

    def rewind(self) -> None:
        self._rate = self._frozen_rate
        if self._completions:
            self._planner.forget()
        for completion in self._completions:
            completion.rewind()


def _only(columns: Columns, is_kept: Column) -> Columns:
    if is_kept.all():
        return columns
    rows = np.flatnonzero(is_kept)
    return {variable: column.take(rows) for variable, column in columns.items()}
