"""Directs the branches of an `if`, or the clauses of a call, where the rows part ways."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from pccp.model.expr import Op
from pccp.runtime.core import CoreTerm
from pccp.simulation.direction.agenda import Process, Turn
from pccp.simulation.direction.emitter import FailsError
from pccp.simulation.direction.scene import Scene
from pccp.simulation.direction.steps import Operand, Register
from pccp.simulation.direction.values import PARTLY_BOUND, Unknown, WaitsError, holes_in
from pccp.simulation.vectors import lists, logic
from pccp.simulation.vectors.arithmetic import OPERATIONS
from pccp.simulation.vectors.kinds import Compound, is_constant, list_of
from pccp.simulation.vectors.rows import are_alike


def fork(
    scene: Scene,
    process: Process,
    term: CoreTerm,
    index: Operand,
    starts: Sequence[Callable[[], object]],
) -> None:
    """Each row takes the branch that `index` names. What the branches bind is merged."""
    if type(index) is int:
        starts[index]()
        return
    process.wait_for(Turn.FORK)
    mark = scene.emitter.mark()
    try:
        branches = [_branch(scene, term, index, number, each) for number, each in enumerate(starts)]
        living = [bindings for bindings in branches if bindings is not None]
        bound = dict.fromkeys(unknown for bindings in living for unknown in bindings)
        partly = [
            x for x in bound if any(each.get(x, PARTLY_BOUND) is PARTLY_BOUND for each in living)
        ]
        if partly and scene.agenda.unfinished > 1 and process.turn < Turn.LAST_RESORT:
            # Another goal may bind these, and then the branches only test them.
            scene.agenda.queue(process, Turn.LAST_RESORT)
            raise WaitsError(partly)
    except WaitsError:
        scene.emitter.retract(mark)
        raise
    if not living:
        raise FailsError
    for unknown in bound:
        if unknown in partly:
            scene.bind(unknown, PARTLY_BOUND)
        else:
            options = [None if each is None else each[unknown] for each in branches]
            scene.bind(unknown, merged(scene, term, index, options))


def _branch(
    scene: Scene, term: CoreTerm, index: Register, number: int, start: Callable[[], object]
) -> dict[Unknown, Operand] | None:
    """Returns what the branch binds outside itself, or None if it always fails."""
    with scene.emitter.branch(term, index, number), scene.nested() as attempt:
        if not attempt.finish(start):
            return None
        found = {}
        for unknown in attempt.outer_bound():
            holes = list(holes_in(unknown))
            if outer := [x for x in attempt.outer_holes(holes) if x is not PARTLY_BOUND]:
                raise WaitsError([*outer, unknown])
            found[unknown] = PARTLY_BOUND if holes else scene.operand(unknown, term)
        return found


def merged(scene: Scene, term: CoreTerm, index: Register, options: list[Any]) -> Operand:
    """Returns the option that the index picks in each row. No row that counts picks a None."""
    given = [option for option in options if option is not None]
    if all(type(option) is type(given[0]) and option == given[0] for option in given):
        return given[0]
    if len(options) > 2 and all(map(is_constant, given)) and not are_alike(given):
        table = list_of(given[0] if option is None else option for option in options)
        position = scene.emitter.compute(OPERATIONS[Op.SUM], term, index, 1)
        return scene.emitter.compute(lists.item, term, table, position)
    if are_alike(given):
        columns = [[x and x.parts[i] for x in options] for i in range(len(given[0].parts))]
        return Compound(given[0].kind, tuple(merged(scene, term, index, x) for x in columns))
    return scene.emitter.compute(logic.picked, term, index, *options)
