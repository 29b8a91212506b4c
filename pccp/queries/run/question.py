"""Answers `run`."""

from __future__ import annotations

import dataclasses
import heapq
from contextlib import suppress
from fractions import Fraction
from typing import cast

from pccp.inference.runs import Counts, Runs
from pccp.queries import arguments, conflicts
from pccp.queries.run import chunked_runs, exact
from pccp.queries.run.result import Tally
from pccp.queries.shares import Outcome, Share
from pccp.queries.values import Value, from_snapshot, row_key, store_of
from pccp.queries.workspace import Request
from pccp.support import limits
from pccp.support.errors import Error, LimitError, SourceError
from pccp.support.limits import Budget, Clock, OutOfTimeError
from pccp.support.resources import collector_slowed
from pccp.support.work import ENGINE_STEP
from pccp.support.workers.spreading import Workers

Row = tuple[object, ...]
DEFAULT_RUNS = 10_000
_MOST_WORK_REPEATED = 1_000_000
_MOST_LATE_OUTCOMES = 10_000
_SORTED_AT_ONCE = 50_000
_NOT_IMPOSSIBLE = "success may be rare and not impossible, which --exact can tell"


class TallyOptions:
    """How a tally is made. `runs` and `seed` are None if it is exact."""

    def __init__(self, *, exact: bool, runs: object, seed: object) -> None:
        self.runs: int | None = None
        self.seed: int | None = None
        if exact and runs is not None:
            raise SourceError("an exact tally has no number of runs; ask for one or the other")
        if not exact:
            count = DEFAULT_RUNS if runs is None else runs
            self.runs = arguments.whole_number("runs", count, 1, limits.RUNS)
            self.seed = arguments.seed_or_new(seed)


def run(request: Request, method: TallyOptions, clock: Clock, workers: Workers) -> Tally:
    """If no run succeeds or a limit is reached, the error has the tally as its `partial`."""
    runs = Runs(request.machine(clock, draws=True))
    labelled = request.query.labelling is not None
    if labelled and method.runs == 1:
        runs.listed = []
    if method.runs is None or method.seed is None:
        clock.note_method("tally: exact, on the engine")
        with clock.watching_memory("the exact tally"), collector_slowed:
            counts = exact.tally(request, runs, clock)
        if counts.limit is not None and runs.limit is None:
            counts.limit.message += "; sample instead, with --runs"
    else:
        clock.note_method("tally: sampled runs on the engine")
        counts = chunked_runs.tally(request, runs, method.runs, method.seed, workers)
    if isinstance(counts.limit, OutOfTimeError):
        _keep_the_likeliest(counts)
    tally = _tally(counts, ["Solutions"] if labelled else request.query.shown, method, runs)
    if tally.unfinished and tally.outcomes and not labelled:
        envelope, has_reals = _envelope(request), runs.machine.has_reals
        tally = dataclasses.replace(tally, _envelope=envelope, _has_reals=has_reals)
    error: Error | None = counts.limit
    if error is None and not tally.outcomes:
        # Workers may have done the runs, so their work is not known here.
        work = min(
            runs.machine.store.work if method.runs is None else 10 * method.runs,
            _MOST_WORK_REPEATED,
        )
        doubt = _NOT_IMPOSSIBLE if method.runs is not None and runs.asked else ""
        error = conflicts.explained(
            "every run failed", request, clock, work, runs.culprit, doubt=doubt
        )
    if error is not None:
        error.partial = tally
        raise error
    return tally


def _envelope(request: Request) -> dict[str, Value]:
    """Returns the store before the first draw, or an empty one if that takes long to reach."""
    runs = Runs(request.machine(Budget(limits.EXACT_PATIENCE * ENGINE_STEP, Clock()), draws=True))
    with suppress(LimitError):
        if runs.machine.settle():
            return store_of(request.query.shown, runs.snapshots())
    return {}


def _keep_the_likeliest(counts: Counts) -> None:
    """Counts rarer outcomes as unfinished, since no time is left to spell them out."""
    if len(counts.outcomes) > _MOST_LATE_OUTCOMES:
        kept = heapq.nlargest(
            _MOST_LATE_OUTCOMES, counts.outcomes.items(), key=lambda pair: pair[1]
        )
        counts.outcomes = dict(kept)
        counts.succeeded = sum(counts.outcomes.values())
        counts.waiting = min(counts.waiting, counts.succeeded)


def _in_order(rows: list[object]) -> list[object]:
    """Sorts a part at a time, since other threads have to wait while a list is sorted."""
    keyed = [(row_key(row), row) for row in rows]
    parts = (
        keyed[start : start + _SORTED_AT_ONCE] for start in range(0, len(rows), _SORTED_AT_ONCE)
    )
    return [row for _, row in heapq.merge(*map(sorted, parts))]


@collector_slowed
def _tally(counts: Counts, variables: list[str], method: TallyOptions, runs: Runs) -> Tally:
    def share(amount: int) -> tuple[float, Fraction | None, int | None]:
        if method.runs is None:
            return amount / counts.total, Fraction(amount, counts.total), None
        return amount / counts.total, None, amount

    listed = runs.listed
    rows = _in_order(list(counts.outcomes))
    outcomes = [Outcome(*share(counts.outcomes[row]), store_of(variables, row)) for row in rows]
    return Tally(
        variables=list(variables),
        outcomes=outcomes,
        failed=Share(*share(counts.failed)),
        unfinished=Share(*share(counts.unfinished())),
        waiting=Share(*share(counts.waiting)),
        exact=method.runs is None,
        runs=method.runs,
        seed=method.seed,
        _random=runs.asked,
        _rows=cast("list[Row]", rows),
        solutions=None
        if listed is None
        else [from_snapshot(cast("Row", row)[0]) for row in listed],
    )
