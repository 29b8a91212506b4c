"""Answers `bounds`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction

from pccp.inference.credal import extremes
from pccp.inference.credal.branch_and_bound import SearchBudget
from pccp.inference.credal.circuits import UNFINISHED
from pccp.inference.credal.exploration import Scenario
from pccp.inference.credal.extremes import Extremum
from pccp.inference.credal.reductions import Purpose
from pccp.queries.bounds.result import Extreme, Extremes, extreme_of
from pccp.queries.unknown_weights import search_weights, weights_of
from pccp.queries.workspace import Request
from pccp.support import work
from pccp.support.errors import Error, LimitError, UnsupportedError
from pccp.support.limits import Budget, Clock
from pccp.support.resources import collector_slowed

#: With no more unknowns than this and no recursion, the search among intervals is as quick.
_FEW_UNKNOWNS = 8
#: The work that directing a program, and making its graph, may take before that search has a turn.
_WORK_TO_DIRECT = 100 * work.MILLISECOND
_MOST_STATES = 50_000


def bounds(
    request: Request,
    over: Sequence[str] | None,
    clock: Clock,
    *,
    widening: Fraction = Fraction(0),
    unfolds: bool = True,
) -> Extremes:
    """The request must show the event's truth or one mean, or nothing if the event is success."""
    from pccp.queries.bounds.by_structure import ByStructure

    with clock.watching_memory("following this program"), collector_slowed:
        if request.extras.means or widening:
            if over is not None:
                raise UnsupportedError(
                    "the unknowns cannot be named for a mean or for widened laws"
                )
            return ByStructure(request, widening, clock).extremes(clock, clock, only_exactly=False)
        if over is None and unfolds:
            try:
                structure = ByStructure(request, widening, Budget(_WORK_TO_DIRECT, clock))
                unknowns = len(structure.game.unknowns.names)
                if unknowns > _FEW_UNKNOWNS or (unknowns and structure.game.has_recursion()):
                    exploring = Budget(_MOST_STATES * work.CLOCK_CHECK, clock)
                    return structure.extremes(clock, exploring, only_exactly=True)
            except Error as error:
                # The engine has the last word on whether a program is at fault.
                if error.partial is not None:
                    raise
                clock.check()
    return _in_intervals(request, over, clock, unfolds=unfolds)


def _in_intervals(
    request: Request, over: Sequence[str] | None, clock: Clock, *, unfolds: bool
) -> Extremes:
    has_event, budget = bool(request.query.shown), SearchBudget(clock)

    def ask(scenarios: Iterable[Scenario]) -> tuple[Extremum, Extremum] | None:
        return extremes.extremes(scenarios, budget, has_event=has_event)

    purpose = Purpose(True, has_event)
    try:
        lower, upper = search_weights(request, over, budget, ask, purpose, unfolds=unfolds)
    except LimitError as error:
        found, error.partial = error.partial, None
        if isinstance(found, list):
            error.partial = Extremes(
                *[extreme_of(x.value, x.bound, weights_of(x), is_final=False) for x in found]
            )
        raise
    return Extremes(_extreme(lower, -1), _extreme(upper, 1))


def _extreme(found: Extremum, outward: int) -> Extreme:
    # With paths that were cut off, even a bound that some weights seem to reach is not exact.
    nudge = Fraction(outward * (UNFINISHED in found.chances), 10**400)
    return extreme_of(found.value, found.bound + nudge, weights_of(found))
