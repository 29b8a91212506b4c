"""The chunks of a tally that is sampled on arrays."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from pccp.compiler.queries import mean_name
from pccp.inference.streams import generator_of
from pccp.queries.run.figures import Amount, Chunk, Figures, Moments, Path, Row, Wanted, below
from pccp.queries.run.quantiles import Sketch
from pccp.queries.workspace import Request
from pccp.simulation.chunks import simulated
from pccp.simulation.directed import Block
from pccp.simulation.direction.director import DirectedProgram, directed
from pccp.simulation.execution.population import CUT_OFF, FAILED, GOING, Population
from pccp.simulation.vectors import integers, lists, numbers
from pccp.simulation.vectors.kinds import Array, Coded, Ragged, Vector, is_list, is_record
from pccp.simulation.vectors.rows import constants, distinct, take, vector_of
from pccp.simulation.vectors.scalars import Rows, snapshot_of
from pccp.support.errors import LimitError
from pccp.support.limits import Clock
from pccp.support.workers.jobs import Doer

#: Directing may take so many steps for each run, beyond a first few, which is what a run of a
#: small program costs on the engine.
_STEPS_A_RUN = 100
_FIRST_STEPS = 20_000


def program_of(
    request: Request, wanted: Wanted, runs: int, is_weighted: bool, clock: Clock
) -> DirectedProgram:
    averaged = [mean_name(position) for position in range(len(wanted.means))]
    steps = None if is_weighted else _FIRST_STEPS + _STEPS_A_RUN * runs
    return directed(
        request.query,
        request.bindings,
        clock,
        is_weighted=is_weighted,
        averaged=averaged,
        most_steps=steps,
    )


class ArrayJob(NamedTuple):
    request: Request
    wanted: Wanted
    total: int
    seed: int
    #: The runs of a chunk, and of an island if they are weighted.
    size: int
    island: int | None

    def start(self, clock: Clock, main: Block | None = None) -> Doer[Chunk]:
        is_weighted = self.island is not None
        block = main or program_of(self.request, self.wanted, self.total, is_weighted, clock).main

        def do(number: int) -> Chunk | None:
            size = min(self.size, self.total - number * self.size)
            if size <= 0:
                return None
            clock.check()
            population = Population(size, generator_of(self.seed, number), clock, self.island)
            return self._chunk(number, population, simulated(block, population))

        return do

    def _chunk(self, number: int, population: Population, results: list[Vector]) -> Chunk:
        states, step = population.states, self.island or population.size
        cut = np.flatnonzero(states == CUT_OFF)
        chunk = Chunk(
            [],
            failed=int(np.count_nonzero(states == FAILED)),
            runs=population.size,
            ends=population.size,
            cut_offs=len(cut),
            limit=population.limit,
            culprit=population.culprit,
            has_densities=population.has_densities,
            was_resampled=population.was_resampled,
        )
        if self.island and len(cut):
            weights, unit = _scaled(population.log_weights.take(cut))
            chunk.cut_weight = unit * Fraction(weights.sum())
        for start in range(0, population.size, step):
            rows = start + np.flatnonzero(states[start : start + step] == GOING)
            if len(rows):
                own = results if len(rows) == len(states) else [take(x, rows) for x in results]
                weighed = _scaled(population.log_weights.take(rows)) if self.island else (None, 1)
                figures = _Summariser(self.wanted, len(rows), *weighed).figures(own)
                chunk.islands.append(((number * self.size + start) // step, figures))
        return chunk


def _scaled(logarithms: Array) -> tuple[Array, Amount]:
    """Returns weights as doubles, and their unit, which as a fraction cannot underflow."""
    exponent = math.floor(logarithms.max() / math.log(2))
    return np.exp(logarithms - exponent * math.log(2)), Fraction(2) ** exponent


class _Summariser:
    def __init__(self, wanted: Wanted, size: int, weights: Array | None, unit: Amount) -> None:
        self._wanted = wanted
        self._size = size
        self._weights = weights
        self._unit = unit

    def figures(self, results: list[Vector]) -> Figures:
        wanted, weights, found = self._wanted, self._weights, Figures(self._wanted)
        found.succeeded = self._weight_of(weights, self._size)
        if weights is not None:
            found.squares = self._unit**2 * Fraction(float(np.square(weights).sum()))
        width = len(wanted.shown)
        found.reals = {position for position in range(width) if _has_doubles(results[position])}
        found.tables = [
            self._table(
                [None if position in found.reals else results[position] for position in scope]
            )
            for scope in wanted.scopes()
        ]
        for position in range(width, len(results)):
            values = self._doubles(results[position], self._size, position)
            found.means[position - width] = self._moments(values, weights)
        for position in sorted(found.reals):
            for path, vector, rows in _leaves(
                results[position], (position,), np.arange(self._size)
            ):
                values = self._doubles(vector, len(rows), position)
                own = None if weights is None else weights.take(rows)
                if own is None or own.any():
                    found.moments[path] = self._moments(values, own)
                    found.sketches[path] = Sketch(values, own, found.moments[path].weight)
        return found

    def _weight_of(self, weights: Array | None, size: int) -> Amount:
        return size if weights is None else self._unit * Fraction(float(weights.sum()))

    def _table(self, vectors: list[Vector]) -> dict[Row, Amount]:
        examples, codes = distinct(vectors, self._size)
        amounts: list[Any] = np.bincount(codes, self._weights).tolist()
        if self._weights is not None:
            amounts = [self._unit * Fraction(amount) for amount in amounts]
        columns = [map(snapshot_of, constants(take(x, examples), len(examples))) for x in vectors]
        table: dict[Row, Amount] = {}
        for amount, *row in zip(amounts, *columns, strict=True):
            if amount:
                table[tuple(row)] = table.get(tuple(row), 0) + amount
        return table

    def _doubles(self, vector: Vector, size: int, position: int) -> Array:
        if numbers.level(vector) == numbers.NO_NUMBER:
            values = constants(vector, size)
            for value in values:
                if numbers.level(value) == numbers.NO_NUMBER:
                    raise self._wanted.no_number(position, snapshot_of(value))
            vector = vector_of(values)
        try:
            return np.broadcast_to(numbers.doubles(vector), size)
        except OverflowError:
            place = (*self._wanted.shown, *self._wanted.means)[position].place
            raise LimitError("this is too large for a double in some runs", place) from None

    def _moments(self, values: Array, weights: Array | None) -> Moments:
        """Sums the deviations from one value, scaled so that their squares cannot overflow."""
        scale = 2.0 ** (math.frexp(max(-values.min(), values.max()))[1] - 1)
        centre = float(values[0]) / scale
        shifted = values / scale - centre
        first = Fraction(float(np.average(shifted, weights=weights)))
        second = Fraction(float(np.average(np.square(shifted, out=shifted), weights=weights)))
        weight, mean = self._weight_of(weights, len(values)), Fraction(centre) + first
        total = weight * mean * Fraction(scale)
        return Moments(
            weight, total, total, weight * (second - first**2 + mean**2) * Fraction(scale) ** 2
        )


def _has_doubles(vector: Vector) -> bool:
    if type(vector) is Ragged:
        return _has_doubles(vector.items)
    if type(vector) is Coded or is_list(vector) or is_record(vector):
        return any(map(_has_doubles, vector.table if type(vector) is Coded else vector.parts))
    return numbers.level(vector) == numbers.DOUBLE


def _leaves(vector: Vector, path: Path, rows: Array) -> Iterator[tuple[Path, Vector, Array]]:
    """Yields each item of nested lists and records, for the rows that have it."""
    if is_record(vector):
        for position, (key, part) in enumerate(zip(vector.kind.names, vector.parts, strict=True)):
            if not all(type(x) is str for x in (part.table if type(part) is Coded else [part])):
                yield from _leaves(part, below(path, position, key), rows)
        return
    if not is_list(vector):
        yield path, vector, rows
        return
    lengths = integers.spelt_out(lists.length_of(vector), len(rows))
    for index in range(1, int(lengths.max()) + 1):
        if lengths.min() < index:
            own = np.flatnonzero(lengths >= index)
            vector, rows, lengths = take(vector, own), rows.take(own), lengths.take(own)
        item = lists.item(Rows.of_no_term(len(rows)), vector, index)
        yield from _leaves(item, below(path, index, index), rows)
