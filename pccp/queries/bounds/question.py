"""Answers `bounds`."""

from __future__ import annotations

import math
from collections.abc import Sequence

from pccp.inference.credal import answers
from pccp.inference.credal.answers import Found
from pccp.inference.credal.circuits import UNFINISHED
from pccp.inference.credal.reductions import Purpose
from pccp.inference.credal.scenarios import Scenarios
from pccp.inference.credal.search import Effort
from pccp.queries.bounds.result import Extreme, Extremes
from pccp.queries.unknown_weights import search_weights, weights_of
from pccp.queries.workspace import Request
from pccp.support.limits import Clock


def bounds(request: Request, over: Sequence[str] | None, clock: Clock) -> Extremes:
    """The request must show the event's truth, or nothing if the event is success."""
    has_event, effort = bool(request.query.shown), Effort(clock)

    def ask(scenarios: Scenarios) -> tuple[Found, Found] | None:
        return answers.extremes(scenarios, effort, has_event=has_event)

    clock.note_method("bounds: branch and bound over the unknown weights")
    lower, upper = search_weights(request, over, effort, ask, Purpose(True, has_event))
    return Extremes(_extreme(lower, -math.inf), _extreme(upper, math.inf))


def _extreme(found: Found, outward: float) -> Extreme:
    if found.value == found.bound and UNFINISHED not in found.chances:
        return Extreme(float(found.value), found.value, weights_of(found))
    bound = min(max(math.nextafter(float(found.bound), outward), 0.0), 1.0)
    return Extreme(bound, None, weights_of(found))
