"""Draws the rows of a program that only draws and computes, by running it on arrays."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pccp.backends.arrays.columns import Column, column_of
from pccp.inference.streams import generator_of
from pccp.sampling.batches import Batch, Piece
from pccp.sampling.rejection_limit import RejectionLimit
from pccp.sampling.row_sampler import RowSampler
from pccp.simulation.chunks import Forecast, simulated
from pccp.simulation.direction.director import DirectedProgram
from pccp.simulation.execution.population import GOING, Population
from pccp.simulation.vectors import integers, lists
from pccp.simulation.vectors.kinds import Coded, Compound, Integers, Vector, is_list, list_of
from pccp.simulation.vectors.rows import constants, distinct, groups, take
from pccp.simulation.vectors.scalars import snapshot_of
from pccp.support.limits import Clock

if TYPE_CHECKING:
    from numpy.random import Generator


class _UnevenError(Exception):
    """The rows differ in shape, unless they agree on this vector."""

    def __init__(self, key: Vector) -> None:
        self.key = key


class SimulatedSampler(RowSampler):
    def __init__(
        self,
        program: DirectedProgram,
        names: Sequence[str],
        forecast: Forecast,
        clock: Clock,
        as_value: Callable[[object], Any],
    ) -> None:
        """`as_value` turns the snapshot of a constant into what a row holds."""
        super().__init__()
        self.is_fixed = True
        self._program = program
        self._names = names
        self._forecast = forecast
        self._clock = clock
        self._as_value = as_value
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
                return list(self._pieces(results, np.arange(len(rows))))
            size *= 4

    def _pieces(self, results: Compound, positions: Column) -> Iterator[Piece]:
        columns: list[Column] = []
        try:
            shapes = [self._spelt(vector, len(positions), columns) for vector in results.parts]
        except _UnevenError as uneven:
            for own in groups(distinct([uneven.key], len(positions))[1]):
                yield from self._pieces(take(results, own), positions.take(own))
        else:
            yield Piece(dict(zip(self._names, shapes, strict=True)), columns, positions)

    def _spelt(self, vector: Vector, size: int, columns: list[Column]) -> object:
        """Adds a column for each single value, and returns the shape."""
        if type(vector) is Coded and any(map(is_list, vector.table)):
            code = integers.tightened(vector.codes)
            if not isinstance(code, int):
                raise _UnevenError(code)
            vector = vector.table[code]
        if is_list(vector):
            if (items := lists.by_position(vector)) is None:
                raise _UnevenError(vector.lengths)
            return [self._spelt(item, size, columns) for item in items.parts]
        columns.append(self._column(vector, size))
        return None

    def _column(self, vector: Vector, size: int) -> Column:
        if type(vector) is Integers and not vector.array.dtype.hasobject:
            return vector.array.astype(np.int64)
        if type(vector) in (np.ndarray, float):
            return np.array(np.broadcast_to(vector, size))
        examples, codes = distinct([vector], size)
        values = constants(take(vector, examples), len(examples))
        return column_of([self._as_value(snapshot_of(value)) for value in values]).take(codes)
