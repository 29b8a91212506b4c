"""Answers `sample`: from a request to batches of rows."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Protocol

import numpy as np

from pccp.inference.outcomes import DrawOutcome
from pccp.inference.streams import generator_of
from pccp.model.model import Model
from pccp.queries import arguments, conflicts
from pccp.queries.count.question import solution_set
from pccp.queries.lengths import lengths_of
from pccp.queries.models import finite_model
from pccp.queries.workspace import Request
from pccp.sampling import batches
from pccp.sampling.batches import Batch
from pccp.sampling.by_length import ByLength
from pccp.sampling.planner import SamplingPlanner
from pccp.sampling.program_sampler import Draws, ProgramSampler
from pccp.sampling.rejection_limit import RejectionLimit
from pccp.sampling.row_sampler import RowSampler
from pccp.sampling.selection import MachineDraws, model_sampler
from pccp.search.cases import Case
from pccp.search.unfolding.unfolder import unfolded
from pccp.support.errors import (
    LimitError,
    NamedLawError,
    NoModelError,
    NoSolutionError,
    UnsupportedError,
)
from pccp.support.limits import Clock
from pccp.support.text import integer_text

if TYPE_CHECKING:
    from numpy.random import Generator

#: After so many repeats in a row, the solutions are counted to see whether any are left.
_REPEATS = 1000
_NANOSECONDS_A_REPEAT = 1000


class Subject(Draws, Protocol):
    """A program or a list of models, as a sampler needs it."""

    clock: Clock
    weights: Mapping[str, tuple[int, int]]

    def model(self) -> Model | None:
        """Returns one model with all its choices, or None if it makes none."""

    def own_sampler(self, planner: SamplingPlanner) -> RowSampler | None:
        """Returns one that runs it on arrays, or that draws a length first, if that pays.

        If the planner has a method of its own, that is only for laws which no method can list.
        """

    def count(self) -> int: ...

    def no_solution(self) -> NoSolutionError: ...


class Requested:
    """A request as a `Subject`."""

    def __init__(self, request: Request, clock: Clock) -> None:
        self._request = request
        self.clock = clock
        self.weights: Mapping[str, tuple[int, int]] = request.weights
        self._draws = MachineDraws(lambda: request.machine(clock, draws=request.query.has_choices))

    def every(self) -> Iterator[DrawOutcome]:
        model = finite_model(self._request)
        if model is not None:
            return iter([DrawOutcome(Fraction(1), [Case(model, False)], 0)])
        return self._draws.every()

    def some(self, generator: Generator, runs: int) -> Iterator[DrawOutcome]:
        return self._draws.some(generator, runs)

    def model(self) -> Model | None:
        if self._request.model is not None or not self._request.query.has_choices:
            return None
        return unfolded(self._request.machine(self.clock, draws=False))

    def own_sampler(self, planner: SamplingPlanner) -> RowSampler | None:
        request = self._request
        if request.model is not None:
            return None
        if not request.query.has_choices:
            return self._by_length(planner)
        from pccp.queries.sample.directed import directed_sampler

        return directed_sampler(request, self.clock, is_wanted=planner.method == "auto")

    def _by_length(self, planner: SamplingPlanner) -> RowSampler | None:
        if (lengths := lengths_of(self._request, self.clock)) is None:
            return None

        def sampler_for(length: int) -> RowSampler:
            given = self._request.given({lengths.variable: length})
            return sampler_of(Requested(given, self.clock), planner)

        return ByLength(dict(zip(lengths.counts, lengths.shares(), strict=True)), sampler_for)

    def count(self) -> int:
        lengths = lengths_of(self._request, self.clock)
        return lengths.total() if lengths else solution_set(self._request, self.clock).count

    def no_solution(self) -> NoSolutionError:
        if self.weights and self.count():
            return NoSolutionError("every solution has a weight of 0")
        return conflicts.no_solution(self._request, self.clock)


def sampler_of(subject: Subject, planner: SamplingPlanner) -> RowSampler:
    with subject.clock.watching_memory():
        sampler = subject.own_sampler(planner) or _from_the_model(subject, planner)
        sampler = sampler or ProgramSampler(subject, subject.weights, planner).started()
    if sampler.is_empty():
        raise subject.no_solution()
    return sampler


def _from_the_model(subject: Subject, planner: SamplingPlanner) -> RowSampler | None:
    try:
        model = subject.model()
        return model and model_sampler(model, subject, planner)
    except (NoModelError, NamedLawError) as error:
        subject.clock.note_method(f"not one model, since {error.message}")
        return None


class Drawing:
    """Draws batches of rows from a subject, each batch from a random stream of its own."""

    def __init__(self, subject: Subject, method: object, seed: int, *, unique: bool) -> None:
        self.subject = subject
        self.seed = seed
        self.is_unique = unique
        self.method = arguments.one_of("method", method, arguments.SAMPLING_METHODS)
        self._sampler: RowSampler | None = None
        #: This one outlives an error, so that `--verbose` can still describe it.
        self._latest: RowSampler | None = None
        self._batches = 0
        self._seen: set[object] | None = set() if unique else None
        #: Those of the rows that were seen that are known to be this subject's.
        self._met = self._seen
        self._novelty = 1.0

    def beside(self, subject: Subject, seed: int) -> Drawing:
        """Returns a drawing from another subject. If rows are unique, they are so across both."""
        other = Drawing(subject, self.method, seed, unique=self.is_unique)
        other._seen = self._seen
        return other

    @property
    def sampler(self) -> RowSampler:
        if self._sampler is None:
            planner = SamplingPlanner(self.subject.clock, self.method)
            self._sampler = self._latest = sampler_of(self.subject, planner)
        return self._sampler

    def methods(self) -> list[str]:
        """Says how each component is drawn, or nothing if no sampler was made."""
        return [] if self._latest is None else self._latest.methods() or ["nothing is left to draw"]

    def reuse(self, sampler: RowSampler) -> None:
        """Adopts a sampler that no longer learns, made for the same subject and method."""
        self._sampler = self._latest = sampler

    def batches(self, count: int) -> Iterator[Batch]:
        if self._met is not None:
            self._check_enough(self.sampler.count(), len(self._met) + count)
        while count:
            batch = self._batch(count) if self._seen is None else self._new_rows(count, self._seen)
            count -= batches.size_of(batch)
            yield batch

    def _batch(self, most: int) -> Batch:
        sampler = self.sampler
        self.subject.clock.check()
        # What an error or Ctrl-C interrupts may be half changed, so the next call starts anew.
        self._sampler = None
        batch = sampler.batch(generator_of(self.seed, self._batches), most)
        self._sampler = sampler
        self._batches += 1
        return batch

    def _new_rows(self, most: int, seen: set[object]) -> Batch:
        limit = RejectionLimit(
            self.subject.clock, None, "the solutions not yet drawn are too unlikely"
        )
        repeats, met = 0, seen if self._met is None else self._met
        while True:
            batch = self._batch(int(most / self._novelty))
            is_new = np.zeros(batches.size_of(batch), np.bool_)
            before = len(seen)
            for position, key in enumerate(batches.keys(batch)):
                if len(seen) - before < most and key not in seen:
                    seen.add(key)
                    is_new[position] = True
                if met is not seen and key in seen:
                    met.add(key)
            self._novelty = max(len(seen) - before, 0.25) / len(is_new)
            if len(seen) > before:
                return batches.kept(batch, is_new)
            limit.note(0, len(is_new) * _NANOSECONDS_A_REPEAT)
            if repeats < _REPEATS <= repeats + len(is_new):
                self._check_enough(self._count(), len(met) + most)
            repeats += len(is_new)

    def _count(self) -> int | None:
        try:
            return self.subject.count()
        except (UnsupportedError, LimitError):
            self.subject.clock.check()
            return None

    def _check_enough(self, count: int | None, wanted: int) -> None:
        if count is not None and count < wanted:
            raise too_few_solutions(wanted, count)


def too_few_solutions(wanted: int, count: int) -> NoSolutionError:
    there = "is only 1 solution" if count == 1 else f"are only {integer_text(count)} solutions"
    return NoSolutionError(f"{wanted:,} different rows were asked for, but there {there}")


def drawing_of(
    request: Request, method: object, seed: object, unique: bool, clock: Clock
) -> Drawing:
    return Drawing(Requested(request, clock), method, arguments.seed_or_new(seed), unique=unique)
