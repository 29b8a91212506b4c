"""Draws the rows of a program that only draws and computes, by running it on arrays."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from pccp.inference.streams import generator_of
from pccp.sampling.batches import Batch
from pccp.sampling.rejection_limit import RejectionLimit
from pccp.sampling.row_sampler import RowSampler
from pccp.sampling.vector_rows import VectorRows
from pccp.simulation.chunks import Forecast, simulated
from pccp.simulation.direction.director import DirectedProgram
from pccp.simulation.execution.population import GOING, Population
from pccp.simulation.vectors.kinds import list_of
from pccp.simulation.vectors.rows import take
from pccp.support.limits import Clock

if TYPE_CHECKING:
    from numpy.random import Generator


class SimulatedSampler(RowSampler):
    def __init__(
        self, program: DirectedProgram, rows: VectorRows, forecast: Forecast, clock: Clock
    ) -> None:
        super().__init__()
        self.is_fixed = True
        self._program = program
        self._rows = rows
        self._forecast = forecast
        self._clock = clock
        first = self.batch(generator_of(0, 0), 1)[0]
        self.example, self.width = first.shown, 8 * len(first.columns)

    def is_empty(self) -> bool:
        return False

    def methods(self) -> list[str]:
        share = self._forecast.acceptance
        return [
            "choices: runs on arrays" + (f", of which {share:.0%} succeed" if share < 1 else "")
        ]

    def shapes(self) -> list[dict[str, object]] | None:
        return [self.example] if self._program.has_one_shape else None

    def largest_batch(self) -> int:
        return min(super().largest_batch(), self._forecast.chunk_size())

    def rewind(self) -> None:
        """It learns nothing."""

    def batch(self, generator: Generator, wanted: int) -> Batch:
        forecast, wanted = self._forecast, min(wanted, self.largest_batch())
        limit = RejectionLimit(self._clock, None, "too few runs succeed, if any do")
        size = math.ceil(wanted / max(forecast.acceptance, 0.001))
        while True:
            size = min(size, forecast.chunk_size())
            population = Population(size, generator, self._clock)
            results = list_of(simulated(self._program.main, population))
            if population.limit is not None:
                raise population.limit
            rows = np.flatnonzero(population.states == GOING)[:wanted]
            limit.note(len(rows), int(forecast.work(size)))
            if len(rows):
                results = results if len(rows) == size else take(results, rows)
                return list(self._rows.pieces(results, np.arange(len(rows))))
            size *= 4
