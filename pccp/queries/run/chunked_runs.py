"""A sampled tally, put together from chunks that workers may have done."""

from __future__ import annotations

from typing import NamedTuple

from pccp.inference.monte_carlo.sampled import Trunk, are_cut_offs_common
from pccp.inference.runs import Runs
from pccp.queries.run.distribution import Importance
from pccp.queries.run.figures import Chunk, Figures, Moments, Wanted
from pccp.queries.workspace import Request
from pccp.support.errors import LimitError
from pccp.support.limits import Clock, OutOfTimeError
from pccp.support.workers.jobs import Doer, Job
from pccp.support.workers.spreading import Workers

#: The islands of a weighted tally fall into so many independent groups, whose spread is its error.
GROUPS = 32


class EngineJob(NamedTuple):
    request: Request
    wanted: Wanted
    total: int
    seed: int

    def start(self, clock: Clock, runs: Runs | None = None) -> Doer[Chunk]:
        def new_trunk(runs: Runs | None) -> Trunk:
            runs = runs or Runs(self.request.machine(clock, draws=True))
            return Trunk(runs, self.total, self.seed)

        trunk = new_trunk(runs)

        def do(number: int) -> Chunk | None:
            nonlocal trunk
            if number < trunk.position:
                trunk = new_trunk(None)
            chooser = trunk.runs.machine.processes.chooser
            found = trunk.chunk(number)
            if found is None:
                return None
            counts, figures, limit = found.counts, Figures(self.wanted), found.counts.limit
            figures.count(counts.outcomes, has_doubles=chooser.has_drawn_reals)
            if limit is not None and not isinstance(limit, OutOfTimeError):
                limit = LimitError(limit.message, limit.place)
            return Chunk(
                [(0, figures)],
                failed=counts.failed,
                waiting=counts.waiting,
                runs=counts.succeeded + counts.failed,
                ends=found.ends,
                cut_offs=found.cut_offs,
                is_final=found.is_final,
                limit=limit,
                culprit=trunk.runs.culprit,
                is_random=trunk.runs.asked,
            )

        return do


class Totals:
    """All chunks so far. `whole` has their counts, and the figures of all islands as one."""

    def __init__(self, wanted: Wanted, *, is_weighted: bool = False) -> None:
        self.figures = Figures(wanted)
        self.whole = Chunk([], is_random=False)
        self.groups = [Figures(wanted) for _ in range(GROUPS * is_weighted)]
        #: What all runs come to: their number, or the denominator of an exact tally.
        self.unit = 1
        #: Whether an exact method may have worked in doubles.
        self.rounds = False
        #: Whether the table has only the likeliest of its rows.
        self.is_partial = False
        #: Whether the runs ended in stores of the engine, which may leave constraints undecided.
        self.is_of_stores = False
        #: The means that take in the unfinished runs too.
        self.whole_means: dict[str, Moments] = {}
        self.importance: dict[str, Importance] = {}

    def absorb(self, chunk: Chunk) -> None:
        whole = self.whole
        for island, figures in chunk.islands:
            if self.groups:
                self.groups[island % GROUPS].absorb(figures, with_sketches=False)
            self.figures.absorb(figures)
        for name in ("failed", "waiting", "cut_weight", "runs", "ends", "cut_offs"):
            setattr(whole, name, getattr(whole, name) + getattr(chunk, name))
        for name in ("limit", "culprit", "is_random", "has_densities", "was_resampled"):
            setattr(whole, name, getattr(whole, name) or getattr(chunk, name))
        whole.is_final = chunk.is_final or are_cut_offs_common(whole.cut_offs, whole.ends)

    def collect(
        self, job: Job[Chunk], here: Doer[Chunk], total: int, clock: Clock, workers: Workers
    ) -> None:
        """`here` does the job's chunks in this process."""
        whole, self.unit = self.whole, total
        clock.gauge = lambda: whole.runs / total
        try:
            for chunk in workers.results(job, here, clock):
                self.absorb(chunk)
                if isinstance(chunk.limit, OutOfTimeError):
                    # A worker knows only how much time was left.
                    whole.limit = chunk.limit
                    clock.check()
                if whole.is_final:
                    break
        except OutOfTimeError as error:
            error.place = whole.limit.place if isinstance(whole.limit, OutOfTimeError) else None
            whole.limit = error
        for group in self.groups:
            for position in self.figures.reals:
                group.summarise(position)
