"""Says why there is no solution."""

from __future__ import annotations

from typing import cast

from pccp.queries.workspace import Request
from pccp.search.conflict import find_conflict
from pccp.support.errors import NoSolutionError, Place
from pccp.support.limits import Clock
from pccp.support.text import plural, printable

#: The work that naming a conflict may take where drawing, and not search, has found it.
AFTER_DRAWING = 300_000


def no_solution(request: Request, clock: Clock) -> NoSolutionError:
    """Returns the error for a lack of solutions that drawing or counting has found."""
    return explained("there is no solution", request, clock, AFTER_DRAWING)


def explained(
    verdict: str,
    request: Request,
    clock: Clock,
    work: int,
    culprit: object = None,
    *,
    named: bool = True,
    doubt: str = "",
) -> NoSolutionError:
    """`work` is what it took to reach the verdict, and `culprit` where a run first failed.

    `doubt` is added to a verdict that came from sampling, unless a conflict proves it.
    """
    clock.gauge = None
    if request.bindings and named:
        verdict += f" with the given {printable(', '.join(request.bindings))}"
    conflict = find_conflict(lambda budget: request.machine(budget, draws=False), clock, work)
    if conflict is None or not conflict.goals:
        place = culprit if isinstance(culprit, Place) else request.place
        verdict += ", the first of them here" if place is culprit else ""
        is_in_doubt = doubt and conflict is None
        return NoSolutionError(f"{verdict}; {doubt}" if is_in_doubt else verdict, place)
    places = sorted({cast(Place, goal.origin) for goal in conflict.goals})
    if len(places) == 1:
        return NoSolutionError(f"{verdict}: this constraint cannot hold", places[0])
    heading = f"{verdict}: these {plural(len(places), 'constraint')} cannot all hold"
    if not conflict.minimal:
        heading += " (a limit ended the search for fewer)"
    return NoSolutionError("\n".join([heading, *(f"{p}:\n{p.excerpt()}" for p in places)]))
