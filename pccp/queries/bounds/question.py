"""Answers `bounds`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from pccp.inference.credal import extremes
from pccp.inference.credal.branch_and_bound import SearchBudget
from pccp.inference.credal.circuits import UNFINISHED
from pccp.inference.credal.exploration import Scenario
from pccp.inference.credal.extremes import Extremum
from pccp.inference.credal.reductions import Purpose
from pccp.queries.bounds.result import Extreme, Extremes
from pccp.queries.unknown_weights import search_weights, weights_of
from pccp.queries.workspace import Request
from pccp.support.limits import Clock


def bounds(
    request: Request, over: Sequence[str] | None, clock: Clock, *, unfolds: bool = True
) -> Extremes:
    """The request must show the event's truth, or nothing if the event is success."""
    has_event, budget = bool(request.query.shown), SearchBudget(clock)

    def ask(scenarios: Iterable[Scenario]) -> tuple[Extremum, Extremum] | None:
        return extremes.extremes(scenarios, budget, has_event=has_event)

    purpose = Purpose(True, has_event)
    lower, upper = search_weights(request, over, budget, ask, purpose, unfolds=unfolds)
    return Extremes(_extreme(lower, -math.inf), _extreme(upper, math.inf))


def _extreme(found: Extremum, outward: float) -> Extreme:
    if found.value == found.bound and UNFINISHED not in found.chances:
        return Extreme(float(found.value), found.value, weights_of(found))
    bound = min(max(math.nextafter(float(found.bound), outward), 0.0), 1.0)
    return Extreme(bound, None, weights_of(found))
