"""A sampled tally, put together from chunks that workers may have done."""

from __future__ import annotations

from typing import NamedTuple

from pccp.inference.monte_carlo.sampled import Sampled, Trunk
from pccp.inference.runs import Counts, Runs
from pccp.queries.workspace import Request
from pccp.support.errors import LimitError
from pccp.support.limits import Clock, OutOfTimeError
from pccp.support.workers.jobs import Doer
from pccp.support.workers.spreading import Workers


class _TallyChunk(NamedTuple):
    outcomes: dict[object, int]
    figures: tuple[int, int, int, int]
    is_final: bool
    limit: LimitError | None
    culprit: object
    asked: bool


class _TallyJob(NamedTuple):
    request: Request
    total: int
    seed: int

    def start(self, clock: Clock, runs: Runs | None = None) -> Doer[_TallyChunk]:
        def new_trunk(runs: Runs | None) -> Trunk:
            return Trunk(runs or Runs(self.request.machine(clock, draws=True)), *self[1:])

        trunk = new_trunk(runs)

        def do(number: int) -> _TallyChunk | None:
            nonlocal trunk
            if number < trunk.position:
                trunk = new_trunk(None)
            found = trunk.chunk(number)
            if found is None:
                return None
            counts, culprit, asked = found.counts, trunk.runs.culprit, trunk.runs.asked
            limit = counts.limit
            if limit is not None and not isinstance(limit, OutOfTimeError):
                limit = LimitError(limit.message, limit.place)
            return _TallyChunk(
                counts.outcomes, found.figures(), found.is_final, limit, culprit, asked
            )

        return do


def tally(request: Request, runs: Runs, total: int, seed: int, workers: Workers) -> Counts:
    """Samples `total` runs. `runs` must be fresh, and learns whether any drew or failed."""
    job, whole, clock = _TallyJob(request, total, seed), Sampled(total), runs.machine.store.clock
    counts, culprit = whole.counts, None
    clock.gauge = counts.progress
    try:
        workers = Workers() if total == 1 else workers
        for chunk in workers.results(job, job.start(clock, runs), clock):
            whole.absorb(chunk.outcomes, chunk.figures, chunk.is_final)
            runs.asked, culprit = runs.asked or chunk.asked, culprit or chunk.culprit
            if isinstance(chunk.limit, OutOfTimeError):
                # A worker knows only how much time was left.
                counts.limit = chunk.limit
                clock.check()
            counts.limit = counts.limit or chunk.limit
            if whole.is_final:
                break
    except OutOfTimeError as error:
        error.place = counts.limit.place if isinstance(counts.limit, OutOfTimeError) else None
        counts.limit = error
    runs.culprit = culprit
    return counts
