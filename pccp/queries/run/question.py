"""Answers `run`."""

from __future__ import annotations

import dataclasses
import heapq
from contextlib import suppress
from typing import cast

from pccp.compiler.queries import mean_name
from pccp.inference.runs import Runs
from pccp.queries import conflicts
from pccp.queries.run import exact, method
from pccp.queries.run.assembly import tally_of
from pccp.queries.run.chunked_runs import EngineJob, Totals
from pccp.queries.run.figures import Label, Row, Wanted
from pccp.queries.run.options import TallyOptions
from pccp.queries.run.result import Tally
from pccp.queries.run.undecided import can_find_a_success, undecided_constraint
from pccp.queries.values import Value, from_snapshot, store_of
from pccp.queries.workspace import Request
from pccp.support import limits
from pccp.support.errors import Error, LimitError, SourceError, UnsupportedError
from pccp.support.limits import Budget, Clock, OutOfTimeError
from pccp.support.work import ENGINE_STEP
from pccp.support.workers.spreading import Workers

_MOST_WORK_REPEATED = 1_000_000
_MOST_LATE_OUTCOMES = 10_000
_RARE = "success may be rare and not impossible"


def run(request: Request, options: TallyOptions, clock: Clock, workers: Workers) -> Tally:
    """If no run succeeds or a limit is reached, the error has the tally as its `partial`."""
    runs = Runs(request.machine(clock, draws=True))
    if request.query.labelling is not None and options.runs == 1:
        runs.listed = []
    wanted, obstacle = _wanted(request, options), None
    if options.importance:
        from pccp.queries.run.by_structure import with_importance

        totals = with_importance(request, wanted, options, clock)
    elif options.runs is None:
        totals = exact.exact_totals(request, wanted, options, runs)
    else:
        totals, obstacle = _sampled(request, wanted, options, runs, workers)
    totals.rounds = options.rounds
    if options.most_likely and totals.whole.limit is None:
        totals.is_partial, [table] = True, totals.figures.tables
        totals.figures.tables = [dict(heapq.nlargest(1, table.items(), key=lambda x: x[1]))]
    if isinstance(totals.whole.limit, OutOfTimeError) and not totals.groups:
        _keep_the_likeliest(totals)
    tally = tally_of(totals, options.seed, lambda: _envelope(request))
    tally = dataclasses.replace(
        tally, _has_reals=runs.machine.has_reals, _warnings=tally._warnings + options.warnings
    )
    if runs.listed is not None:
        solutions = [from_snapshot(cast(Row, row)[0]) for row in runs.listed]
        tally = dataclasses.replace(tally, solutions=solutions)
    if options.weighted and not totals.groups:
        successes = float(totals.figures.succeeded)
        warnings = (f"the runs are not weighted, since {obstacle}",) * tally._random
        tally = dataclasses.replace(tally, effective_runs=successes, _warnings=warnings)
    may_overstate = totals.is_of_stores and tally.outcomes and not runs.searches()
    may_overstate = may_overstate and can_find_a_success(totals.figures.succeeded, totals.unit)
    if may_overstate and (place := undecided_constraint(request, int(runs.machine.store.work))):
        tally = dataclasses.replace(tally, _doubt=f"{place}: {options.doubt}")
    error: Error | None = totals.whole.limit
    if error is None and not tally.outcomes:
        error = _all_failed(request, options, totals, runs)
    if error is not None:
        error.partial = tally
        raise error
    return tally


def _wanted(request: Request, options: TallyOptions) -> Wanted:
    query = request.query
    if query.labelling is not None:
        if options.means:
            message = "a query that searches shows only its number of solutions, with their mean"
            raise SourceError(message, query.labelling.variables.place)
        return Wanted((Label("Solutions", request.place),), (), options.marginals)
    names = query.shown[: len(query.shown) - len(options.means)]
    shown = tuple(Label(name, query.places.get(name, request.place)) for name in names)
    means = tuple(Label(text, query.places[mean_name(i)]) for i, text in enumerate(options.means))
    return Wanted(shown, means, options.marginals)


def _sampled(
    request: Request, wanted: Wanted, options: TallyOptions, runs: Runs, workers: Workers
) -> tuple[Totals, str | None]:
    """Also says why the runs were not made on arrays, if they were not."""
    total, seed, clock = options.runs, options.seed, runs.machine.store.clock
    assert total is not None
    assert seed is not None
    totals = Totals(wanted)
    try:
        job, here = method.array_job(request, wanted, total, seed, options.weighted, clock)
    except OutOfTimeError as error:
        totals.whole.limit, totals.unit = error, total
        return totals, "the time ran out"
    except UnsupportedError as error:
        obstacle = error.in_one_line()
        clock.note_method(f"tally: sampled runs on the engine (not on arrays: {obstacle})")
        engine = EngineJob(request, wanted, total, seed)
        totals.is_of_stores = True
        workers = Workers() if total == 1 else workers
        totals.collect(engine, engine.start(clock, runs), total, clock, workers)
        return totals, f"they cannot be made on arrays ({obstacle})"
    kind = "weighted" if options.weighted else "sampled"
    clock.note_method(f"tally: {kind} runs on arrays, up to {job.size:,} at a time")
    totals = Totals(wanted, is_weighted=options.weighted)
    totals.collect(job, here, total, clock, Workers() if total <= job.size else workers)
    return totals, None


def _all_failed(request: Request, options: TallyOptions, totals: Totals, runs: Runs) -> Error:
    store, doubt = runs.machine.store, ""
    # Workers may have done the runs, so their work is not known here.
    work = min(store.work if options.runs is None else 10 * options.runs, _MOST_WORK_REPEATED)
    if options.runs is not None and totals.whole.is_random:
        others = "--exact" if options.weighted else "--weighted or --exact"
        doubt = f"{_RARE}, which {others} can tell"
    culprit = totals.whole.culprit
    return conflicts.explained("every run failed", request, store.clock, work, culprit, doubt=doubt)


def _envelope(request: Request) -> dict[str, Value]:
    """Returns the store before the first draw, or an empty one if that takes long to reach."""
    runs = Runs(request.machine(Budget(limits.EXACT_PATIENCE * ENGINE_STEP, Clock()), draws=True))
    with suppress(LimitError, UnsupportedError):
        if request.query.labelling is None and runs.machine.settle():
            return store_of(request.query.shown, runs.snapshots())
    return {}


def _keep_the_likeliest(totals: Totals) -> None:
    """Counts rarer outcomes as unfinished, since no time is left to spell them out."""
    figures = totals.figures
    if not figures.wanted.marginals and len(figures.tables[0]) > _MOST_LATE_OUTCOMES:
        pairs = figures.tables[0].items()
        figures.tables[0] = dict(heapq.nlargest(_MOST_LATE_OUTCOMES, pairs, key=lambda x: x[1]))
        figures.succeeded = sum(figures.tables[0].values())
        totals.whole.waiting = min(totals.whole.waiting, figures.succeeded)
