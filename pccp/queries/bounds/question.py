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
from pccp.support.errors import Error, LimitError, NoSolutionError, UnsupportedError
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
    purpose = Purpose(True, bool(request.query.shown), bool(request.extras.means), widening)
    with clock.watching_memory("following this program"), collector_slowed:
        found = _by_structure(request, over, purpose, clock) if unfolds else None
    if isinstance(found, Extremes):
        return found
    try:
        return _in_intervals(request, over, purpose, clock, unfolds=unfolds)
    except extremes.NoMeanError as error:
        place = request.query.places[request.query.shown[0]]
        raise found or UnsupportedError(str(error), place) from None


def _by_structure(
    request: Request, over: Sequence[str] | None, purpose: Purpose, clock: Clock
) -> Extremes | Error | None:
    """Returns what is in the way, or None if the search among intervals suits the question."""
    from pccp.games.corners import NotAtCornersError
    from pccp.queries.bounds.by_structure import ByStructure

    is_first_choice = purpose.is_a_mean or bool(purpose.widening)
    has_recursion = False
    try:
        directing = clock if is_first_choice else Budget(_WORK_TO_DIRECT, clock)
        structure = ByStructure(request, purpose.widening, directing)
        names, has_recursion = (
            structure.game.unknowns.names.values(),
            structure.game.has_recursion(),
        )
        if over is not None and set(over) != set(names):
            return None
        if is_first_choice:
            return structure.extremes(clock, clock, only_exactly=False)
        if len(names) > _FEW_UNKNOWNS or (names and has_recursion):
            exploring = Budget(_MOST_STATES * work.CLOCK_CHECK, clock)
            return structure.extremes(clock, exploring, only_exactly=True)
    except Error as error:
        is_final = isinstance(error, LimitError | NoSolutionError) or (
            # The engine follows no loop to its end.
            isinstance(error, NotAtCornersError) and has_recursion
        )
        if error.partial is not None or (is_final and is_first_choice):
            raise
        # The engine has the last word on whether a program is at fault.
        clock.check()
        return error
    return None


def _in_intervals(
    request: Request, over: Sequence[str] | None, purpose: Purpose, clock: Clock, *, unfolds: bool
) -> Extremes:
    budget = SearchBudget(clock)

    def ask(scenarios: Iterable[Scenario]) -> tuple[Extremum, Extremum] | None:
        return extremes.extremes(scenarios, budget, purpose)

    def extreme(found: Extremum, outward: int, *, is_final: bool = True) -> Extreme:
        # With paths that were cut off, even a bound that some weights seem to reach is not exact.
        bound = found.bound + Fraction(outward * (UNFINISHED in found.chances), 10**400)
        weights = weights_of(found)
        return extreme_of(
            found.value, bound, weights, is_a_mean=purpose.is_a_mean, is_final=is_final
        )

    try:
        lower, upper = search_weights(request, over, budget, ask, purpose, unfolds=unfolds)
    except LimitError as error:
        found, error.partial = error.partial, None
        if isinstance(found, list):
            error.partial = Extremes(*[extreme(each, 0, is_final=False) for each in found])
        raise
    return Extremes(extreme(lower, -1), extreme(upper, 1))
