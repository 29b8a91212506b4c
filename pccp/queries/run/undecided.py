"""Warns that a run may count as a success though its store has no solution.

It looks at a few runs of its own, so the tally's methods need not know of it.
"""

from __future__ import annotations

import random
from contextlib import suppress
from fractions import Fraction
from typing import cast

from pccp.engine.draws import Choice
from pccp.engine.search import QUESTION, TERMINAL
from pccp.engine.store import Propagator
from pccp.engine.trail import TrailedList
from pccp.model.graphs import components
from pccp.queries.workspace import Request
from pccp.runtime.agenda import Task
from pccp.runtime.descriptions import Description
from pccp.runtime.machine import Machine
from pccp.support.errors import Error, Place
from pccp.support.limits import Budget, Clock
from pccp.support.resources import collector_slowed
from pccp.support.work import ENGINE_STEP

_MOST_RUNS = 200
_MOST_SUCCESSES = 4
#: The engine's steps that it takes: as many as the tally did, but within these bounds.
_STEPS = (1_000, 500_000)


def can_find_a_success(succeeded: Fraction | float, whole: int) -> bool:
    return succeeded * _MOST_RUNS * _MOST_SUCCESSES >= whole


def undecided_constraint(request: Request, steps_of_the_tally: int) -> Place | None:
    """Returns where a constraint stands that a successful run leaves open and no weight is in."""
    steps = min(max(steps_of_the_tally, _STEPS[0]), _STEPS[1])
    chance, successes = random.Random(0), 0
    with suppress(Error), collector_slowed:
        for _ in range(_MOST_RUNS):
            machine = request.machine(Budget(steps * ENGINE_STEP, Clock()), draws=True)
            made = machine.store.created = TrailedList(machine.store.trail)
            machine.processes.chooser.takes_named_laws, has_drawn = True, False
            while (status := machine.advance()) == QUESTION:
                part, whole = machine.draw.chance_below()
                machine.draw.answer(chance.randrange(whole) < part)
                has_drawn = True
            if status == TERMINAL:
                successes += 1
                if place := _open_place(machine, cast("list[Propagator]", made.items)):
                    return place
            steps -= int(machine.store.work)
            if successes == _MOST_SUCCESSES or steps <= 0 or not has_drawn:
                break
    return None


def _open_place(machine: Machine, made: list[Propagator]) -> Place | None:
    live = [each for each in made if not (each.retired or isinstance(each, (Choice, Task)))]
    if not live or machine.agenda.real_weights.items:
        return None
    variables_of = Description(machine.store).variables_of
    drawing = [x for x in made if isinstance(x, Task) and not (x.retired or x.reported)]
    weights = [x for choice in made if isinstance(choice, Choice) for x in choice.parameters()]
    scopes = [variables_of(each) for each in live]
    of_weights = [variable for each in [*weights, *drawing] for variable in variables_of(each)]
    for part in components([*scopes, of_weights]):
        if len(live) not in part:
            for number in part:
                if len(scopes[number]) > 1 and isinstance(origin := live[number].origin, Place):
                    return origin
    return None
