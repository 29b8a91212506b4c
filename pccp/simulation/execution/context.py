"""What an operation with an effect may do to the runs of its rows."""

from __future__ import annotations

from typing import Any

import numpy as np

from pccp.runtime.core import CoreTerm
from pccp.simulation.execution.population import Population
from pccp.simulation.vectors import integers
from pccp.simulation.vectors.kinds import Array, Vector, Whole
from pccp.simulation.vectors.scalars import Rows


class RunRows(Rows):
    def __init__(self, term: CoreTerm, population: Population, runs: Array, counted: Whole) -> None:
        self.term = term
        self.size = len(runs)
        self.all_count = counted == 1
        self.population = population
        #: The run of each row.
        self.runs = runs
        self._counted = counted

    def part(self, rows: Array) -> RunRows:
        """Returns the context of some rows, which must all count."""
        return RunRows(self.term, self.population, self.runs.take(rows), 1)

    def fail(self, where: Whole) -> None:
        where = integers.settled(integers.both(where, self._counted))
        if where != 0:
            self.population.fail(self._runs_where(where), self.term.place)

    def weigh(self, logarithms: Any) -> None:
        """Multiplies the weights. A run whose factor is 0 fails."""
        is_possible = np.broadcast_to(logarithms > -np.inf, self.size)
        if not is_possible.all():
            self.fail(integers.of_mask(~is_possible))
        if not isinstance(self._counted, int):
            is_possible = is_possible & integers.mask_of(self._counted)
        self.population.weigh(self.runs, np.where(is_possible, logarithms, 0.0))

    def _runs_where(self, truth: Whole) -> Array:
        if isinstance(truth, int):
            return self.runs
        return self.runs.take(np.flatnonzero(integers.mask_of(truth)))


def require(rows: RunRows, truth: Vector) -> None:
    rows.fail(integers.negated(truth or 0))
