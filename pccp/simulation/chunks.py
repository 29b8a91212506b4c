"""Runs a chunk of runs of a directed program, and finds by a pilot how large a chunk may be."""

from __future__ import annotations

import weakref
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from pccp.inference.streams import generator_of
from pccp.simulation.directed import Block
from pccp.simulation.execution.levels import simulation
from pccp.simulation.execution.population import GOING, Population
from pccp.simulation.vectors.kinds import Coded, Compound, Fractions, Integers, Ragged, Vector
from pccp.support import work
from pccp.support.errors import LimitError, SourceError, UnsupportedError
from pccp.support.limits import Budget, Clock
from pccp.support.portfolio import Method

#: The pilot is tried with so many runs in turn, until they fit in memory.
_PILOT_RUNS = (128, 8, 1)
#: What the arrays of a chunk may take at their peak, as the pilot foretells it.
_CHUNK_BYTES = 100_000_000
#: An operation makes about so many bytes of temporary arrays for each row.
_TEMPORARY_BYTES = 40
#: A Python integer in an array takes about so many.
_OBJECT_BYTES = 80
#: Chunks are no smaller if memory allows, since each instruction has a cost of its own.
_SMALL_CHUNK = 1 << 16
_LARGEST_CHUNK = 1 << 20
#: A chunk grows until its rows cost this many times what its instructions do.
_ROWS_OVER_INSTRUCTIONS = 20


class Forecast(NamedTuple):
    """What a pilot has found out. Its own runs are never used, so it cannot bias a result."""

    bytes_a_run: float
    work_a_chunk: float
    work_a_run: float
    #: The share of the runs that succeed.
    acceptance: float

    def chunk_size(self) -> int:
        balanced = _ROWS_OVER_INSTRUCTIONS * self.work_a_chunk / self.work_a_run
        wanted = min(max(balanced, _SMALL_CHUNK), _LARGEST_CHUNK)
        return max(1, int(min(wanted, _CHUNK_BYTES / self.bytes_a_run)))

    def work(self, runs: int) -> float:
        return -(-runs // self.chunk_size()) * self.work_a_chunk + runs * self.work_a_run


def simulated(main: Block, population: Population) -> list[Vector]:
    """Returns the results for all runs. The population says which runs they hold for."""
    steps = simulation(main, population)
    try:
        while True:
            next(steps)
    except StopIteration as end:
        results: list[Vector] = end.value
        return results
    except OverflowError:
        raise LimitError("a number that is joined with reals is too large for a double") from None


class _TooWideError(Exception):
    pass


class _Scales:
    """Weighs the arrays that are alive. The result is the same in every process."""

    def __init__(self) -> None:
        self.peak = 0
        self._bytes = 0
        self._seen: set[int] = set()

    def watch(self, vector: Vector) -> None:
        kind = type(vector)
        if kind is np.ndarray and id(vector) not in self._seen:
            size = vector.size * (_OBJECT_BYTES if vector.dtype.hasobject else vector.itemsize)
            self._seen.add(id(vector))
            weakref.finalize(vector, self._forget, id(vector), size)
            self._bytes += size
            self.peak = max(self.peak, self._bytes + _TEMPORARY_BYTES * vector.size)
            if self.peak > _CHUNK_BYTES:
                raise _TooWideError
        elif kind is Compound:
            for part in () if vector.is_constant else vector.parts:
                self.watch(part)
        elif kind in (Integers, Fractions, Coded, Ragged):
            for name in kind.__slots__:
                self.watch(getattr(vector, name))

    def _forget(self, key: int, size: int) -> None:
        self._seen.discard(key)
        self._bytes -= size


class Pilot(Method[Forecast | UnsupportedError]):
    """If a run meets an error or a limit, it answers with a refusal. The engine then reports it."""

    name = "arrays"

    def __init__(self, main: Block, clock: Clock, *, is_weighted: bool = False) -> None:
        self._spent = 0.0
        self._population: Population | None = None
        self._steps = self._flown(main, clock, is_weighted)

    def _flown(
        self, main: Block, clock: Clock, is_weighted: bool
    ) -> Generator[None, None, Forecast]:
        for size in _PILOT_RUNS:
            # The sizes that it finds then depend on the program alone, and not on the seed.
            generator = generator_of(0, 2**32)
            population = Population(size, generator, clock, size if is_weighted else None)
            self._population, self._spent, scales = population, 0.0, _Scales()
            population.most_rows //= 4
            try:
                yield from simulation(main, population, scales.watch)
            except _TooWideError:
                continue
            if population.limit is None:
                return Forecast(
                    max(scales.peak / size, _TEMPORARY_BYTES),
                    population.instructions * work.ARRAY_INSTRUCTION,
                    (population.cells / size + 1) * work.ARRAY_CELL,
                    float(np.mean(population.states == GOING)),
                )
            if not population.is_crowded:
                raise UnsupportedError("a run reaches a limit", population.limit.place)
        raise UnsupportedError("a single run takes too much memory")

    def advance(self, budget: Budget) -> Forecast | UnsupportedError | None:
        try:
            while budget.left > 0:
                next(self._steps)
                population = self._population
                assert population is not None
                spent = population.instructions * work.ARRAY_INSTRUCTION + population.cells
                budget.spend(spent - self._spent)
                self._spent = spent
        except StopIteration as end:
            forecast: Forecast = end.value
            return forecast
        except OverflowError:
            return UnsupportedError("a number is too large for a double")
        except (SourceError, UnsupportedError) as error:
            return UnsupportedError(error.message, error.place)
        return None
