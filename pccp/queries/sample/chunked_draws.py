"""Many samples, in chunks that workers may draw.

A sampler that learns first draws a part of the rows alone. It is then frozen, so that a chunk
depends only on its number. Each worker gets to the same state by drawing those first rows too.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from pccp.backends.arrays.columns import column_of
from pccp.inference.streams import generator_of
from pccp.model.domain import Domain
from pccp.model.shapes import mapped
from pccp.queries.sample.question import Drawing, Requested
from pccp.queries.values import from_snapshot
from pccp.queries.workspace import Request
from pccp.runtime.snapshot import of_constant
from pccp.sampling.batches import Batch, Piece, size_of
from pccp.support.limits import Clock
from pccp.support.workers.jobs import Doer
from pccp.support.workers.spreading import Workers

Spelling = Callable[[Batch], Iterator[str]]

#: The sampler learns from one row in so many, if there are enough for that.
_LEARNING_PART, _FEWEST_ROWS = 16, 512
#: Freezing pays for at least the first of these nanoseconds, and a chunk takes the second.
_LONG, _CHUNK = 1_000_000_000, 100_000_000
#: The streams of the chunks start here.
_FIRST_STREAM = 1 << 40


def portable(batch: Batch) -> Batch:
    """Returns the batch without the engine's objects, so that it can be pickled."""

    def values(column: Any) -> Any:
        # Only a constant can be a domain, so the first row tells.
        if column.dtype == object and isinstance(column[0], Domain):
            return column_of([from_snapshot(of_constant(column[0]))]).repeat(len(column))
        return column

    return [
        Piece(mapped(shown, lambda _: None), list(map(values, columns)), positions)
        for shown, columns, positions in batch
    ]


class DrawingJob(NamedTuple):
    request: Request
    method: str
    seed: int
    rows: int

    def start(self, clock: Clock) -> Doer[list[tuple[int, Batch]]]:
        drawing = Drawing(Requested(self.request, clock), self.method, self.seed, unique=False)
        rest = _Chunker(self, drawing)
        for _ in rest.first_batches(is_wanted=False):
            pass
        return rest.chunk

    def prepare(self, drawing: Drawing, workers: Workers) -> None:
        if self.rows >= _FEWEST_ROWS and not drawing.is_unique:
            workers.prepare(self, drawing.subject.clock)

    def results(
        self, drawing: Drawing, workers: Workers, spell: Spelling | None = None
    ) -> Iterator[tuple[int, Any]]:
        """Yields portable batches or their texts, with their sizes. The drawing must be fresh."""
        clock, rest = drawing.subject.clock, _Chunker(self, drawing)
        for batch in rest.first_batches(is_wanted=True):
            yield size_of(batch), spell(portable(batch)) if spell else portable(batch)
        count, finish = -(-rest.rows // rest.size), spell and functools.partial(_spelt, spell)
        for chunk in workers.results(self, rest.chunk, clock, count, finish):
            yield from chunk


def _spelt(spell: Spelling, chunk: list[tuple[int, Batch]]) -> list[tuple[int, Iterable[str]]]:
    return [(size, _LazyTexts(spell(batch))) for size, batch in chunk]


class _LazyTexts:
    """Texts that are made one by one, but all at once if they are pickled."""

    def __init__(self, texts: Iterator[str]) -> None:
        self._texts = texts

    def __iter__(self) -> Iterator[str]:
        return self._texts

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self._texts),)


class _Chunker:
    """Draws the first rows of a job in order, and divides the rest into chunks."""

    def __init__(self, job: DrawingJob, drawing: Drawing) -> None:
        self._job = job
        self._drawing = drawing
        self.rows = job.rows
        self.size = 1

    def first_batches(self, *, is_wanted: bool) -> Iterator[Batch]:
        """Yields the rows that the sampler learns from, and the rest if chunks do not suit."""
        drawing, sampler, total = self._drawing, self._drawing.sampler, self._job.rows
        self.size = sampler.largest_batch()
        if sampler.is_fixed and not drawing.is_unique:
            return
        if total >= _FEWEST_ROWS and not drawing.is_unique:
            sampler.foresee(_LEARNING_PART)
            while self.rows > 0:
                part = min(self.rows, total // _LEARNING_PART)
                yield from drawing.batches(part)
                self.rows -= part
                each = sampler.nanoseconds_a_row(total - self.rows)
                if each * self.rows < _LONG:
                    break
                if sampler.freeze(total - self.rows, self.rows):
                    self.size = max(1, min(sampler.largest_batch(), int(_CHUNK / each)))
                    return
            sampler.foresee(1)
        yield from drawing.batches(self.rows if is_wanted else 0)
        self.rows = 0

    def chunk(self, number: int) -> list[tuple[int, Batch]]:
        drawing = self._drawing
        left = min(self.size, self.rows - number * self.size)
        generator = generator_of(
            drawing.seed, number + _FIRST_STREAM * (not drawing.sampler.is_fixed)
        )
        drawing.subject.clock.check()
        return [(size_of(b), portable(b)) for b in drawing.sampler.steady_batches(generator, left)]
