"""Chooses where a tally is sampled: on arrays, or on the engine.

The engine splits its runs binomially, so it takes the same time for any number of runs of a small
program. Both are tried out on random numbers of their own. If the tally kept the runs of a trial,
it would favour whatever lets a trial end soon.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from pccp.inference.monte_carlo.sampled import Trunk
from pccp.inference.runs import Runs
from pccp.queries.run.chunked_runs import GROUPS
from pccp.queries.run.figures import Chunk, Wanted
from pccp.queries.workspace import Request
from pccp.support import work
from pccp.support.errors import UnsupportedError
from pccp.support.limits import Budget, Clock, OutOfTimeError
from pccp.support.portfolio import Portfolio, Restarting
from pccp.support.workers.jobs import Doer

if TYPE_CHECKING:
    from pccp.queries.run.array_runs import ArrayJob

#: With fewer runs, an instruction on arrays costs more than the engine's steps for them all.
_FEWEST_RUNS = 16
#: The engine's first trial, before a program is directed.
_FIRST_TRIAL = 4 * work.MILLISECOND
#: Its last trial is this share of what arrays would take. In a long job, where workers and the
#: progress bar have to wait for it, it is only the geometric mean of that and a millisecond.
_LAST_TRIAL = 1 / 64
#: Its share while the pilot goes on. It is the first to tell that a run never ends.
_SHARE_BESIDE_PILOT = 1 / 2
_SMALL = "they split among few paths"


def _trial(request: Request, total: int) -> Restarting[str]:
    """If it ends, it says why the engine is the better."""

    def tried(budget: Budget) -> str:
        budget.work_per_check = work.STEPS_BETWEEN_CHECKS * work.PROGRAM_STEP
        trunk = Trunk(Runs(request.machine(budget, draws=True)), total, 2**64)
        while (found := trunk.chunk(trunk.position)) is not None:
            if isinstance(found.counts.limit, OutOfTimeError):
                raise found.counts.limit
            if found.counts.limit is not None:
                return "a run reaches a limit"
        return _SMALL

    trial = Restarting("the engine", tried)
    trial.share = _SHARE_BESIDE_PILOT
    return trial


def _ends_within(request: Request, total: int, amount: float, clock: Clock) -> None:
    """Raises the reason to stay on the engine, if a trial with this much work finds one."""
    reason = None
    with clock.giving_up_halfway():
        reason = _trial(request, total).advance(Budget(amount, clock))
    if reason is not None:
        raise UnsupportedError(reason)


def array_job(
    request: Request, wanted: Wanted, total: int, seed: int, is_weighted: bool, clock: Clock
) -> tuple[ArrayJob, Doer[Chunk]]:
    """Raises `UnsupportedError`, with the reason, if the tally belongs on the engine."""
    if not request.query.has_choices:
        raise UnsupportedError("the query makes no choice")
    if not is_weighted:
        if total < _FEWEST_RUNS:
            raise UnsupportedError("the runs are few")
        _ends_within(request, total, _FIRST_TRIAL, clock)
    from pccp.queries.run import array_runs
    from pccp.simulation.chunks import Pilot

    main = array_runs.program_of(request, wanted, total, is_weighted, clock).main
    pilot = Pilot(main, clock, is_weighted=is_weighted)
    trials = [] if is_weighted else [_trial(request, total)]
    forecast = Portfolio[Any]([pilot, *trials], clock).run()
    if isinstance(forecast, str):
        raise UnsupportedError(forecast)
    if isinstance(forecast, UnsupportedError):
        raise forecast
    whole = forecast.work(total)
    amount = min(_LAST_TRIAL * whole, math.sqrt(whole * work.MILLISECOND))
    if not is_weighted and amount > 2 * _FIRST_TRIAL:
        _ends_within(request, total, amount, clock)
    size, island = forecast.chunk_size(), None
    if is_weighted:
        island = min(size, -(-total // GROUPS))
        size -= size % island
    job = array_runs.ArrayJob(request, wanted, total, seed, size, island)
    return job, job.start(clock, main)
