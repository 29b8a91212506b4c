"""Directs a query, or says which line prevents that.

The director runs the program once, as the engine would, but on registers in place of numbers. A
goal that lacks a value waits. A goal that has its values writes steps. Since nothing is drawn yet,
a branch or a call can be tried and taken back without any bias.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import NamedTuple

from pccp.runtime import core
from pccp.runtime.core import CoreTerm, Query
from pccp.runtime.python_functions import Host
from pccp.simulation.directed import Block
from pccp.simulation.direction.agenda import Process
from pccp.simulation.direction.decisions import Decisions
from pccp.simulation.direction.goals import Goals
from pccp.simulation.direction.layout import laid_out
from pccp.simulation.direction.precision import Precision
from pccp.simulation.direction.scene import Attempt, Scene, Style
from pccp.simulation.direction.steps import Routine, reached_from
from pccp.simulation.direction.values import Unknown, WaitsError, is_ground
from pccp.simulation.vectors.scalars import from_engine
from pccp.support import limits
from pccp.support.errors import Place, UnsupportedError
from pccp.support.limits import Clock
from pccp.support.text import printable

#: Loops stay loops if they can. Written out, their turns may also use each other's values.
_STYLES = (Style(64, False), Style(limits.LIST_LENGTH, False), Style(limits.LIST_LENGTH, True))
#: Runs can be resampled only between turns that are written out.
_WEIGHTED_STYLES = (_STYLES[1], _STYLES[0], _STYLES[2])
#: Goals and terms that are written out, at about 10 microseconds each.
_MOST_STEPS = 1_000_000


class DirectedProgram(NamedTuple):
    #: Its results are the shown variables.
    main: Block
    has_named_laws: bool
    #: Whether each shown list is known to have the same length in every run.
    has_one_shape: bool


def directed(
    query: Query,
    bindings: Mapping[str, object],
    clock: Clock,
    *,
    is_weighted: bool = False,
    averaged: Collection[str] = (),
    most_steps: int | None = None,
) -> DirectedProgram:
    """Raises `UnsupportedError` if it cannot. Only the means of `averaged` will be shown."""
    styles = _WEIGHTED_STYLES if is_weighted else _STYLES
    steps = min(most_steps or _MOST_STEPS, _MOST_STEPS)
    main = routine_of(query, bindings, [Scene(x, is_weighted, steps, clock) for x in styles])
    routines, place = reached_from(main), query.goal.place
    precision = checked_precision(main, query, averaged)
    block = laid_out(routines, CoreTerm(core.CONSTANT, place, []), is_weighted=is_weighted)
    return DirectedProgram(
        block, precision.has_named_laws(), all(map(precision.has_one_shape, main.results))
    )


def routine_of(query: Query, bindings: Mapping[str, object], scenes: list[Scene]) -> Routine:
    """Returns the query's routine in the first of the scenes in which it can be directed."""
    if query.labelling is not None:
        raise UnsupportedError("the query searches", query.labelling.variables.place)
    refusals = []
    for scene in scenes:
        try:
            return _main(query, bindings, scene)
        except WaitsError as waits:
            refusals.append(UnsupportedError(waits.reason, waits.place))
        except UnsupportedError as error:
            refusals.append(error)
        except RecursionError:
            refusals.append(UnsupportedError("its branches or its lists are nested too deeply"))
    raise next((each for each in refusals[1:] if each.place), refusals[0])


def checked_precision(main: Routine, query: Query, averaged: Collection[str]) -> Precision:
    precision = Precision(reached_from(main))
    pairs = zip(query.shown, main.results, strict=True)
    precision.check([result for name, result in pairs if name not in averaged], query.goal.place)
    return precision


def _main(query: Query, bindings: Mapping[str, object], scene: Scene) -> Routine:
    goals = Goals(scene, query)
    scene.execute = goals.execute
    scene.has_records = isinstance(query.host, Host) and query.host.may_have_records()
    # A mean of one variable shares its slot, and the user's name is the one to keep.
    names = {slot: name for name, slot in reversed(query.slots.items())}
    frame: list[object] = [Unknown(names.get(slot)) for slot in range(query.size)]
    for name, value in bindings.items():
        frame[query.slots[name]] = from_engine(value)
    main, place = Routine("the query"), query.goal.place
    with scene.nested(main) as attempt:
        scene.agenda.start([Process(query.goal, frame, place, {})])
        if not _finished(attempt, scene, goals.decisions, place):
            raise UnsupportedError("every run fails")
        for name in query.shown:
            value = frame[query.slots[name]]
            if not is_ground(value):
                reason = f"no draw or equation gives {printable(name)} a value in every run"
                raise WaitsError([], reason, query.places.get(name, place))
            main.results.append(scene.operand(value, CoreTerm(core.CONSTANT, place, [])))
        if scene.takes_unknowns:
            values = {name: frame[slot] for name, slot in query.slots.items()}
            term = CoreTerm(core.CONSTANT, place, [])
            scene.named = {
                name: scene.operand(value, term)
                for name, value in values.items()
                if is_ground(value) and name not in query.shown
            }
    # What the unknowns decide is shown beside an answer, even if nothing else needs it.
    if not scene.takes_unknowns:
        main.drop_unused()
    return main


def _finished(attempt: Attempt, scene: Scene, decisions: Decisions, place: Place) -> bool:
    while True:
        try:
            return attempt.finish(lambda: None)
        except WaitsError as waits:
            if not scene.takes_unknowns:
                raise
            if not decisions.take_unknown_weights(place):
                raise decisions.refusal(waits) from None
