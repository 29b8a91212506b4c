"""Directs a query, and puts it through the passes that every method starts from."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from pccp.runtime.core import Query
from pccp.simulation.direction.director import checked_precision, routine_of
from pccp.simulation.direction.scene import Scene, Style
from pccp.simulation.direction.steps import Routine, Step, reached_from
from pccp.structured.rewriting.pools import draw_pools_by_faces
from pccp.structured.rewriting.simplifying import (
    IRRATIONAL,
    flatten,
    simplify,
    spell_out_sorts,
    split_requirements,
)
from pccp.support import limits
from pccp.support.errors import UnsupportedError
from pccp.support.limits import Clock

#: Goals and terms that are written out.
_MOST_STEPS = 3_000_000


def scene_for(clock: Clock, *, unfolds: bool = True) -> Scene:
    """With `unfolds`, each recursion is written out as far as constants decide it."""
    return Scene(Style(limits.LIST_LENGTH, unfolds), True, _MOST_STEPS, clock)


def prepared(
    query: Query,
    bindings: Mapping[str, object],
    scene: Scene,
    *,
    rounds: bool,
    averaged: Collection[str] = (),
    keeps_draws: bool = False,
) -> Routine:
    main = routine_of(query, bindings, [scene])
    checked_precision(main, query, averaged)
    for routine in reached_from(main):
        for step in () if rounds else routine.steps:
            if isinstance(step, Step) and step.operation in IRRATIONAL:
                raise UnsupportedError("this may be irrational", step.term.place)
        scene.spend(len(routine.steps))
        rewritten(routine, keeps_draws=keeps_draws)
    return main


def rewritten(routine: Routine, *, keeps_draws: bool = False) -> Routine:
    pooling = [] if keeps_draws else [draw_pools_by_faces]
    for rewrite in (simplify, flatten, *pooling, spell_out_sorts, flatten, split_requirements):
        rewrite(routine)
    return routine
