"""Answers `sample`: from a request, or a generator, to batches of rows."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Protocol

import numpy as np

from pccp.inference.outcomes import Outcome, Outcomes
from pccp.inference.streams import Stream, generator_of
from pccp.queries import arguments, conflicts
from pccp.queries.count.question import population
from pccp.queries.models import finite_model
from pccp.queries.workspace import Request
from pccp.sampling import batches
from pccp.sampling.batches import Batch
from pccp.sampling.planner import SamplingPlanner
from pccp.sampling.program_sampler import Draws, ProgramSampler
from pccp.sampling.rejection_limit import RejectionLimit
from pccp.search.cases import Case
from pccp.support.errors import LimitError, NoSolutionError, UnsupportedError
from pccp.support.limits import Clock
from pccp.support.text import integer_text

if TYPE_CHECKING:
    from numpy.random import Generator

#: After so many repeats in a row, the solutions are counted to see whether any are left.
_REPEATS = 1000
_NANOSECONDS_A_REPEAT = 1000


class Subject(Draws, Protocol):
    """A program or a generator, as a sampler needs it."""

    clock: Clock
    weights: Mapping[str, tuple[int, int]]

    def count(self) -> int: ...

    def no_solution(self) -> NoSolutionError: ...


class Requested:
    """A request as a `Subject`."""

    def __init__(self, request: Request, clock: Clock) -> None:
        self._request = request
        self.clock = clock
        self.weights: Mapping[str, tuple[int, int]] = request.weights

    def every(self) -> Iterator[Outcome]:
        model = finite_model(self._request)
        if model is not None:
            return iter([Outcome(Fraction(1), [Case(model, False)], 0)])
        return self._outcomes(None, 0)

    def some(self, generator: Generator, runs: int) -> Iterator[Outcome]:
        return self._outcomes(Stream(int(generator.integers(2**63)), 0), runs)

    def _outcomes(self, stream: Stream | None, runs: int) -> Iterator[Outcome]:
        return iter(
            Outcomes(self._request.machine(self.clock, draws=True), stream, runs).next, None
        )

    def count(self) -> int:
        return population(self._request, self.clock).count

    def no_solution(self) -> NoSolutionError:
        if self.weights and self.count():
            return NoSolutionError("every solution has a weight of 0")
        return conflicts.no_solution(self._request, self.clock)


def urn_of(subject: Subject, methods: SamplingPlanner) -> ProgramSampler:
    with subject.clock.watching_memory():
        urn = ProgramSampler(subject, subject.weights, methods)
    if urn.is_empty():
        raise subject.no_solution()
    return urn


class Drawing:
    """Draws batches of rows from a subject, each batch from a random stream of its own."""

    def __init__(self, subject: Subject, method: object, seed: int, *, unique: bool) -> None:
        self.subject = subject
        self.seed = seed
        self.is_unique = unique
        self._method = arguments.one_of("method", method, arguments.SAMPLING_METHODS)
        self._urn: ProgramSampler | None = None
        #: This one outlives an error, so that `--verbose` can still describe it.
        self._latest: ProgramSampler | None = None
        self._batches = 0
        self._seen: set[object] | None = set() if unique else None
        self._novelty = 1.0

    @property
    def urn(self) -> ProgramSampler:
        if self._urn is None:
            self._urn = self._latest = urn_of(
                self.subject, SamplingPlanner(self.subject.clock, self._method)
            )
        return self._urn

    def methods(self) -> list[str]:
        """Says how each component is drawn, or nothing if no sampler was made."""
        return [] if self._latest is None else self._latest.methods()

    def reuse(self, urn: ProgramSampler) -> None:
        """Adopts a sampler that no longer learns, made for the same subject and method."""
        self._urn = self._latest = urn

    def batches(self, count: int) -> Iterator[Batch]:
        if self._seen is not None:
            self._check_enough(self.urn.count(), len(self._seen) + count)
        while count:
            batch = self._batch(count) if self._seen is None else self._new_rows(count, self._seen)
            count -= batches.size_of(batch)
            yield batch

    def _batch(self, most: int) -> Batch:
        urn = self.urn
        self.subject.clock.check()
        # What an error or Ctrl-C interrupts may be half changed, so the next call starts anew.
        self._urn = None
        batch = urn.batch(generator_of(self.seed, self._batches), most)
        self._urn = urn
        self._batches += 1
        return batch

    def _new_rows(self, most: int, seen: set[object]) -> Batch:
        drought = RejectionLimit(
            self.subject.clock, None, "the solutions not yet drawn are too unlikely"
        )
        repeats = 0
        while True:
            batch = self._batch(int(most / self._novelty))
            is_new = np.zeros(batches.size_of(batch), np.bool_)
            before = len(seen)
            for position, key in enumerate(batches.keys(batch)):
                if len(seen) - before < most and key not in seen:
                    seen.add(key)
                    is_new[position] = True
            self._novelty = max(len(seen) - before, 0.25) / len(is_new)
            if len(seen) > before:
                return batches.kept(batch, is_new)
            drought.note(0, len(is_new) * _NANOSECONDS_A_REPEAT)
            if repeats < _REPEATS <= repeats + len(is_new):
                self._check_enough(self._count(), len(seen) + most)
            repeats += len(is_new)

    def _count(self) -> int | None:
        try:
            return self.subject.count()
        except (UnsupportedError, LimitError):
            self.subject.clock.check()
            return None

    def _check_enough(self, count: int | None, wanted: int) -> None:
        if count is not None and count < wanted:
            there = (
                "is only 1 solution" if count == 1 else f"are only {integer_text(count)} solutions"
            )
            raise NoSolutionError(f"{wanted:,} different rows were asked for, but there {there}")


def drawing_of(
    request: Request, method: object, seed: object, unique: bool, clock: Clock
) -> Drawing:
    return Drawing(Requested(request, clock), method, arguments.seed_or_new(seed), unique=unique)
