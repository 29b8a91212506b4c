"""Says why there is no solution."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from pccp.model.expr import Op
from pccp.queries.instance_texts import constraint_text
from pccp.queries.workspace import Request
from pccp.runtime import core
from pccp.runtime.core import Goal
from pccp.runtime.instances import Instance
from pccp.runtime.machine import Machine
from pccp.runtime.values import is_compound
from pccp.search.conflict import Conflict, find_conflict, is_refuted
from pccp.support.errors import NoSolutionError, Place
from pccp.support.limits import Clock
from pccp.support.text import plural, printable

#: The work that naming a conflict may take where drawing, and not search, has found it.
AFTER_DRAWING = 300_000
_MOST_INSTANCES = 10
#: Each given value costs one more search, so no more than these are tried.
_MOST_VALUES = 20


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
    request = _with_fewest_values(request, clock, work) if named else request
    if request.bindings and named:
        verdict += f" with the given {printable(', '.join(request.bindings))}"
    conflict = find_conflict(_start_of(request), clock, work)
    if conflict is None or not conflict.instances:
        place = culprit if isinstance(culprit, Place) else request.place
        verdict += ", the first of them here" if place is culprit else ""
        is_in_doubt = doubt and conflict is None
        return NoSolutionError(f"{verdict}; {doubt}" if is_in_doubt else verdict, place)
    details = _details(conflict)
    if len(details) == 1:
        [(place, lines)] = details.items()
        error = NoSolutionError(f"{verdict}: this constraint cannot hold", place)
        error.details = lines
        return error
    heading = f"{verdict}: these {plural(len(details), 'constraint')} cannot all hold"
    if not conflict.has_fewest_goals:
        heading += " (a limit ended the search for fewer)"
    entries = [
        "\n".join([f"{place}:", place.excerpt(), *lines]) for place, lines in details.items()
    ]
    return NoSolutionError("\n".join([heading, *entries]))


def _start_of(request: Request) -> Callable[[Clock], Machine]:
    return lambda budget: request.machine(budget, draws=False)


def _with_fewest_values(request: Request, clock: Clock, work: int) -> Request:
    """Drops each given value without which there is still no solution."""
    # Without its real value a variable would be an integer, and that could make a new conflict.
    names = [name for name, value in request.bindings.items() if isinstance(value, (int, str))]
    for name in names if 1 < len(request.bindings) <= _MOST_VALUES else ():
        others = {key: value for key, value in request.bindings.items() if key != name}
        fewer = request.with_query(request.subject, request.extras, others)
        if is_refuted(_start_of(fewer), clock, work):
            request = fewer
    return request


def _details(conflict: Conflict) -> dict[Place, list[str]]:
    """Returns the place of each constraint, with lines on the instances of it that are needed."""
    by_place: dict[Place, list[Instance]] = {}
    constraints = [each for each in conflict.instances if not _is_data(each.goal, conflict)]
    for instance in constraints or conflict.instances:
        by_place.setdefault(instance.goal.place, []).append(instance)
    return {
        place: [f"    {line}" for line in _lines(by_place[place], conflict)]
        for place in sorted(by_place)
    }


def _is_data(goal: Goal, conflict: Conflict) -> bool:
    """Whether it only gives a list its items or its length, which the real constraints wait for."""
    if goal.tag != core.TELL:
        return goal.tag == core.HAS_LENGTH and goal in conflict.awaited
    test = goal.terms[0]
    sides = {side.tag: side for side in test.args}
    if test.op is not Op.EQ or sides.keys() != {core.SLOT, core.CONSTANT}:
        return False
    return goal in conflict.awaited or is_compound(sides[core.CONSTANT].value)


def _lines(instances: list[Instance], conflict: Conflict) -> Iterator[str]:
    machine, count = conflict.machine, len(instances)
    if count > _MOST_INSTANCES and not conflict.has_fewest_instances:
        yield f"in some of the {count:,} times that it runs"
        return
    for instance in instances[:_MOST_INSTANCES]:
        yield from filter(None, [constraint_text(instance, machine)])
        yield from dict.fromkeys(
            miss.text()
            for miss in machine.agenda.misses or ()
            if miss.frame[0] is instance.parent and miss.origin is instance.goal.origin
        )
    if count > _MOST_INSTANCES:
        yield f"and {count - _MOST_INSTANCES:,} more"
