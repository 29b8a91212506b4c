"""Answers `run`."""

from __future__ import annotations

from fractions import Fraction
from typing import cast

from pccp import limits
from pccp.api import arguments
from pccp.api.tally import Outcome, Share, Tally
from pccp.api.values import from_snapshot, sort_key
from pccp.api.workspace import Request
from pccp.errors import Error, NoSolutionError, Place, SourceError
from pccp.inference import exact, sampled
from pccp.inference.runs import Counts, Runs
from pccp.limits import Clock

DEFAULT_RUNS = 10_000


class Method:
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


def run(request: Request, method: Method, clock: Clock) -> Tally:
    """If no run succeeds or a limit is reached, the error has the tally as its `partial`."""
    runs = Runs(request.machine(clock))
    if method.runs is None or method.seed is None:
        counts = exact.tally(runs)
    else:
        counts = sampled.tally(runs, method.runs, method.seed)
    tally = _tally(counts, request.query.shown, method)
    error: Error | None = counts.limit
    if error is None and not tally.outcomes:
        place = runs.culprit if isinstance(runs.culprit, Place) else request.place
        error = NoSolutionError("every run failed, the first of them here", place)
    if error is not None:
        error.partial = tally
        raise error
    return tally


def _tally(counts: Counts, variables: list[str], method: Method) -> Tally:
    def share(amount: int) -> tuple[float, Fraction | None, int | None]:
        if method.runs is None:
            return amount / counts.total, Fraction(amount, counts.total), None
        return amount / counts.total, None, amount

    outcomes = []
    for snapshots, amount in counts.outcomes.items():
        values = map(from_snapshot, cast("tuple[object, ...]", snapshots))
        outcomes.append(Outcome(*share(amount), dict(zip(variables, values, strict=True))))
    outcomes.sort(key=lambda outcome: sort_key(list(outcome.store.values())))
    return Tally(
        variables=list(variables),
        outcomes=outcomes,
        failed=Share(*share(counts.failed)),
        unfinished=Share(*share(counts.unfinished())),
        waiting=Share(*share(counts.waiting)),
        exact=method.runs is None,
        runs=method.runs,
        seed=method.seed,
    )
