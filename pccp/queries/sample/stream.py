"""The samples of one call, before they are gathered into arrays or written out."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from pccp.model.union import shape_of
from pccp.queries.sample.chunked_draws import DrawingJob, Spelling
from pccp.queries.sample.question import Drawing
from pccp.queries.solve.question import has_one_shape
from pccp.queries.workspace import Request
from pccp.support.errors import NamedLawError
from pccp.support.workers.spreading import Workers


class SampleStream:
    """The batches of one call, which can be read once. Making it lets workers get ready."""

    def __init__(
        self, request: Request, drawing: Drawing, method: str, count: int, workers: Workers
    ) -> None:
        self.drawing = drawing
        self.count = count
        self._request = request
        self._workers = workers
        self._job = DrawingJob(request, method, drawing.seed, count)
        self._job.prepare(drawing, workers)

    def has_one_shape(self) -> bool:
        """Says whether each shown list is known to have the same length in all rows."""
        shown = self.drawing.sampler.shapes()
        if shown is None:
            with suppress(NamedLawError):
                return has_one_shape(self._request, self.drawing.subject.clock)
            return False
        return len({shape_of(list(each.values())) for each in shown}) == 1

    def batches(self, spell: Spelling | None = None) -> Iterator[tuple[int, Any]]:
        """Yields each batch, or the texts that `spell` makes of it, after its number of rows."""
        return self._job.results(self.drawing, self._workers, spell)

    def note_methods(self) -> None:
        """Tells the clock how each component was drawn, before its lines on why."""
        noted = self.drawing.subject.clock.methods
        known = set(noted)
        noted[:0] = [line for line in self.drawing.methods() if line not in known]
