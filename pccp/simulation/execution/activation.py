"""Runs one block on the rows that have called it."""

from __future__ import annotations

from collections.abc import Callable, Generator
from typing import Any, NamedTuple

import numpy as np

from pccp.runtime.seeded_draws import too_large_for_a_double
from pccp.simulation.directed import Block, Calls, CallSite, Instruction
from pccp.simulation.execution.context import RunRows
from pccp.simulation.execution.population import GOING, Population
from pccp.simulation.vectors import integers, lists
from pccp.simulation.vectors.kinds import Array, Integers, Ragged, Vector, Whole, is_constant
from pccp.simulation.vectors.rows import (
    constants,
    distinct,
    groups,
    owners,
    packed,
    ragged_of,
    scattered,
    take,
    vector_of,
)
from pccp.simulation.vectors.scalars import Rows
from pccp.support import limits
from pccp.support.errors import Error, LimitError

#: The clock is read after so many instructions, or so many rows in them.
_INSTRUCTIONS_A_CHECK = 64
_TOO_LARGE = (OverflowError, FloatingPointError)


class Request(NamedTuple):
    block: Block
    args: list[Vector]
    runs: Array
    depth: int
    #: Whether each run has one row here, and no work under way but that of its callers.
    is_whole: bool


class Reply(NamedTuple):
    results: list[Vector]
    #: If the runs were resampled, the row of the request that each row now descends from.
    ancestors: Array | None


class Activation:
    def __init__(
        self, request: Request, population: Population, watch: Callable[[Vector], None] | None
    ) -> None:
        """`watch` is shown every vector that is made."""
        self._block = request.block
        self._population = population
        self._watch = watch
        self._runs = request.runs
        self._depth = request.depth
        self._resamples = request.is_whole and population.island is not None
        self._frame = self._block.frame.copy()
        self._frame[: len(request.args)] = request.args
        self._alive: Whole = 1
        self._changes = population.changes
        #: For each row, the row of the request that it answers, and the one that it descends from.
        self._places: Array | None = None
        self._ancestors: Array | None = None

    def run(self) -> Generator[list[Request], list[Reply], Reply]:
        """Yields the calls that it needs. It yields none, to let others pause, on each turn."""
        block, size = self._block, len(self._runs)
        finished: list[tuple[list[Vector], Array, Array | None]] = []
        while True:
            for instruction in block.code:
                if type(instruction) is Instruction:
                    self._perform(instruction)
                elif isinstance(instruction, Calls):
                    yield from self._call(instruction.sites)
                for slot in instruction.releases:
                    self._frame[slot] = None
            if block.repeat is None or not self._repeat(block.repeat, finished):
                break
            yield []
        results = [self._frame[slot] for slot in block.results]
        if self._places is None:
            return Reply(results, self._ancestors)
        finished.append((results, self._places, self._ancestors))
        columns = [[(each[0][i], each[1]) for each in finished] for i in range(len(results))]
        ancestors = None if self._ancestors is None else np.arange(size)
        for _, places, sources in finished:
            if ancestors is not None and sources is not None:
                ancestors[places] = sources
        return Reply([scattered(pieces, size) for pieces in columns], ancestors)

    def _counted(self, guard: Whole | None) -> Whole:
        """Returns the rows in which the guard holds and whose runs go on."""
        population = self._population
        if self._changes != population.changes:
            self._changes = population.changes
            going = population.states.take(self._runs) == GOING
            self._alive = integers.settled(integers.of_mask(going))
        # Resampling may have replaced every row in which the guard held.
        if self._alive == 1 and not population.was_resampled:
            return guard or 0
        return integers.settled(integers.both(guard or 0, self._alive))

    def _perform(self, instruction: Instruction) -> None:
        population = self._population
        if instruction.is_random and self._resamples and population.may_be_uneven:
            self._resample(drops_failed=False)
        frame = self._frame
        counted = self._counted(frame[instruction.guard])
        if counted == 0:
            return
        args = [frame[slot] for slot in instruction.inputs]
        if not instruction.takes_none:
            for arg in args:
                if arg is None:
                    return
        rows = RunRows(instruction.term, population, self._runs, counted)
        population.cells += rows.size
        population.instructions += 1
        if population.instructions % _INSTRUCTIONS_A_CHECK == 0:
            population.clock.check()
        result = NotImplemented
        if not (instruction.is_random and _is_sparse(counted)):
            try:
                result = instruction.operation(rows, *args)
            except (Error, *_TOO_LARGE):
                # The fault may lie in a row that does not count.
                pass
        if result is NotImplemented:
            result = _on_counted_rows(instruction, rows, counted, args)
        frame[instruction.output] = result
        if self._watch is not None:
            self._watch(result)

    def _resample(self, *, drops_failed: bool) -> None:
        ancestors = self._population.resample(self._runs, drops_failed=drops_failed)
        if ancestors is not None:
            self._descend_from(ancestors)

    def _descend_from(self, ancestors: Array) -> None:
        self._frame = [take(vector, ancestors) for vector in self._frame]
        known = self._places if self._ancestors is None else self._ancestors
        self._ancestors = ancestors if known is None else known.take(ancestors)

    def _leaving(self, site: CallSite) -> Whole:
        """Returns the rows that make a call, after cutting off those that are too deep."""
        counted = self._counted(self._frame[site.guard])
        if counted == 0 or any(self._frame[slot] is None for slot in site.inputs):
            return 0
        population = self._population
        if self._depth >= limits.CALL_DEPTH:
            error = limits.too_many_calls(site.block.name, site.term.place)
        elif population.instructions > limits.RUN_STEPS * _INSTRUCTIONS_A_CHECK:
            error = limits.too_many_steps(site.term.place)
        else:
            return counted
        population.cut_off(_of(self._runs, _rows_of(counted)), error)
        return 0

    def _repeat(self, site: CallSite, finished: list[Any]) -> bool:
        """Sets aside the rows that are done, and starts the block again for the others, if any."""
        if self._resamples and self._frame[site.guard]:
            self._resample(drops_failed=True)
        going = self._leaving(site)
        if going == 0:
            return False
        args = [self._frame[slot] for slot in site.inputs]
        if isinstance(going, Integers):
            mask = integers.mask_of(going)
            stay, done = np.flatnonzero(mask), np.flatnonzero(~mask)
            results = [take(self._frame[slot], done) for slot in self._block.results]
            places, ancestors = self._places, self._ancestors
            sources = None if ancestors is None else ancestors.take(done)
            finished.append((results, done if places is None else places.take(done), sources))
            self._places = stay if places is None else places.take(stay)
            self._ancestors = None if ancestors is None else ancestors.take(stay)
            self._runs, args = self._runs.take(stay), [take(arg, stay) for arg in args]
        self._frame = self._block.frame.copy()
        self._frame[: len(args)] = args
        self._alive = 1
        self._depth += 1
        return True

    def _call(self, sites: list[CallSite]) -> Generator[list[Request], list[Reply], None]:
        if self._resamples:
            self._resample(drops_failed=True)
        for site in sites if len(sites) > 1 or sites[0].is_loop else ():
            self._admit(site)
        calls = [(site, _rows_of(own)) for site in sites if (own := self._leaving(site)) != 0]
        is_whole = self._resamples and len(calls) == 1
        made = [self._request(site, rows, is_whole) for site, rows in calls]
        lengths = [each[1] for each in made]
        requests = [each[0] for each in made if each[0] is not None]
        is_made = [each[0] is not None for each in made]
        del made
        replies = iter((yield requests) if requests else ())
        size = len(self._runs)
        for (site, rows), counts, has_reply in zip(calls, lengths, is_made, strict=True):
            reply = next(replies) if has_reply else Reply([None] * len(site.outputs), None)
            if reply.ancestors is not None:
                ancestors = np.arange(size)
                ancestors[slice(None) if rows is None else rows] = _of(ancestors, rows)[
                    reply.ancestors
                ]
                self._descend_from(ancestors)
            for slot, result in zip(site.outputs, reply.results, strict=True):
                if counts is not None:
                    result = ragged_of(counts, result, size if rows is None else len(rows))
                self._frame[slot] = result if rows is None else scattered([(result, rows)], size)
                if self._watch is not None:
                    self._watch(self._frame[slot])

    def _admit(self, site: CallSite) -> None:
        counted = self._leaving(site)
        if counted != 0:
            rows = _rows_of(counted)
            runs = _of(self._runs, rows)
            counts = lists.length_of(self._frame[site.inputs[0]]) if site.is_loop else 1
            added = integers.spelt_out(counts if rows is None else take(counts, rows), len(runs))
            self._population.admit(runs, added, site.term.place)

    def _request(
        self, site: CallSite, rows: Array | None, is_whole: bool
    ) -> tuple[Request | None, Whole | None]:
        """For a loop, also returns the number of turns in each row."""
        args, runs = [self._frame[slot] for slot in site.inputs], _of(self._runs, rows)
        if rows is not None:
            args = [take(arg, rows) for arg in args]
        counts = None
        if site.is_loop:
            flat = packed(args[0], len(runs))
            if flat.size == 0:
                return None, 0
            own, counts = owners(flat, len(runs)), flat.lengths
            args, runs = [flat.items, *[take(arg, own) for arg in args[1:]]], runs.take(own)
        if self._watch is not None:
            for vector in (*args, runs, rows):
                self._watch(vector)
        return Request(
            site.block, args, runs, self._depth + 1, is_whole and not site.is_loop
        ), counts


def _rows_of(counted: Whole) -> Array | None:
    return None if isinstance(counted, int) else np.flatnonzero(integers.mask_of(counted))


def _of(array: Array, rows: Array | None) -> Array:
    return array if rows is None else array.take(rows)


def _is_sparse(counted: Whole) -> bool:
    """Whether taking out the rows that count costs less than drawing for all."""
    return isinstance(counted, Integers) and 4 * int(np.count_nonzero(counted.array)) < len(
        counted.array
    )


def _on_counted_rows(
    instruction: Instruction, rows: RunRows, counted: Whole, args: list[Vector]
) -> Vector:
    chosen = _rows_of(counted)
    if chosen is None:
        return _row_by_row(instruction, rows, args)
    part, args = rows.part(chosen), [take(arg, chosen) for arg in args]
    try:
        result = instruction.operation(part, *args)
    except (LimitError, *_TOO_LARGE):
        result = NotImplemented
    if result is NotImplemented:
        result = _row_by_row(instruction, part, args)
    return scattered([(result, chosen)], rows.size)


def _row_by_row(instruction: Instruction, rows: RunRows, args: list[Vector]) -> Vector:
    """Applies the operation to each distinct row of constants. That always has an answer."""
    population = rows.population
    examples, codes = distinct(args, rows.size)
    columns = [constants(take(arg, examples), len(examples)) for arg in args]
    members = groups(codes)
    found = []
    for number, (own, *values) in enumerate(zip(members, *columns, strict=True)):
        if number % _INSTRUCTIONS_A_CHECK == 0:
            population.clock.check()
        context = rows.part(own) if instruction.has_effect else Rows(rows.term)
        try:
            found.append(instruction.operation(context, *values))
        except (LimitError, *_TOO_LARGE) as error:
            limit = error if isinstance(error, LimitError) else too_large_for_a_double(rows.term)
            population.cut_off(rows.runs.take(own), LimitError(limit.message, rows.term.place))
            found.append(None)
    population.instructions += len(found)
    if instruction.has_effect:
        return scattered(list(zip(found, members, strict=True)), rows.size)
    found = [constants(x, 1)[0] if type(x) is Ragged or not is_constant(x) else x for x in found]
    some = next((value for value in found if value is not None), None)
    return (
        some if some is None else take(vector_of([some if x is None else x for x in found]), codes)
    )
