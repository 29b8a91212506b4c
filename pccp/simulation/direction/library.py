"""Procedures of the standard library that have a form of their own for vectors."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from pccp.model.expr import Op
from pccp.runtime.core import CoreTerm
from pccp.simulation.direction.agenda import Process, Turn
from pccp.simulation.direction.reachability import reached
from pccp.simulation.direction.scene import Scene
from pccp.simulation.direction.steps import Operand, Register, Routine
from pccp.simulation.direction.values import (
    OPEN,
    Unknown,
    WaitsError,
    gathered,
    holes_in,
    is_ground,
    resolve,
)
from pccp.simulation.execution import laws
from pccp.simulation.vectors import arithmetic, lists, logic
from pccp.simulation.vectors.arithmetic import OPERATIONS
from pccp.simulation.vectors.kinds import LAW, LIST, Compound, is_constant, is_kind, list_of


def _list(scene: Scene, value: Any, term: CoreTerm, shortest: Operand = 0) -> Operand:
    """Returns an operand. The run fails unless it is a list, as no clause would match."""
    emitter, items = scene.emitter, scene.operand(value, term)
    length = emitter.compute(lists.length, term, items)
    if not is_kind(items, LIST) or shortest != 0:
        emitter.require(term, emitter.truth(OPERATIONS[Op.LE], term, shortest, length))
    return items


def _as_long_as(scene: Scene, result: Operand, like: Operand, term: CoreTerm) -> Operand:
    """Spells out a list if its length is known, so that later goals can take it apart."""
    if not is_kind(like, LIST) or len(like.parts) > scene.style.longest:
        return result
    positions = range(1, len(like.parts) + 1)
    return list_of(scene.emitter.compute(lists.item, term, result, i) for i in positions)


def _shuffle(scene: Scene, process: Process, term: CoreTerm, shuffled: Any, given: Any) -> None:
    scene.operand(given, term)
    process.wait_for(Turn.DRAW)
    items = _list(scene, given, term)
    result = scene.emitter.perform(laws.shuffle, term, items)
    scene.unify(shuffled, _as_long_as(scene, result, items, term), term)


def _sorted(scene: Scene, process: Process, term: CoreTerm, given: Any, ordered: Any) -> None:
    items = _list(scene, given, term)
    result = scene.emitter.compute(lists.sort, term, items)
    scene.unify(ordered, _as_long_as(scene, result, items, term), term)


def _binomial(scene: Scene, process: Process, term: CoreTerm, count: Any, *given: Any) -> None:
    parameters = [scene.operand(each, term) for each in given]
    if scene.is_weighted and is_ground(count):
        scene.emitter.perform(laws.observe_binomial, term, *parameters, scene.operand(count, term))
        return
    process.wait_for(Turn.DRAW)
    scene.unify(count, scene.emitter.perform(laws.draw_binomial, term, *parameters), term)


def _geometric(scene: Scene, process: Process, term: CoreTerm, count: Any, chance: Any) -> None:
    """The library bounds the count at each trial. Here it is only added to, as a reward must be."""
    given = scene.operand(chance, term)
    process.wait_for(Turn.CALL)
    if type(resolve(count)) is not Unknown:
        raise WaitsError([], "this needs a count that is not known yet")
    scene.emitter.require(term, scene.emitter.truth(OPERATIONS[Op.LT], term, 0, given))
    trials = Routine("geometric/2", [so_far := Register(), own := Register()])
    with scene.nested(trials):
        emitter = scene.emitter
        own = given if is_constant(given) else own
        weights = list_of([emitter.compute(arithmetic.subtract, term, 1, own), own])
        hit = emitter.perform(laws.draw, term, Compound(LAW, (list_of([0, 1]), weights)))
        with emitter.branch(term, hit, 0):
            more = emitter.compute(OPERATIONS[Op.SUM], term, so_far, 1)
            [later] = emitter.call(trials, term, [more, own], 1).results
        trials.results = [emitter.compute(logic.picked, term, hit, later, so_far)]
    scene.unify(count, scene.emitter.call(trials, term, [1, given], 1).results[0], term)


def _append(scene: Scene, process: Process, term: CoreTerm, *args: Any) -> None:
    emitter, (front, back, whole) = scene.emitter, args
    front = gathered(front)
    if is_kind(front, LIST):
        scene.unify(whole, Compound(OPEN, (*front.parts, back)) if front.parts else back, term)
    elif is_ground(front) and is_ground(back):
        sides = _list(scene, front, term), scene.operand(back, term)
        scene.unify(whole, emitter.compute(lists.appended, term, *sides), term)
    elif type(front) is Unknown and front.length is not None and is_ground(whole):
        items, count = _list(scene, whole, term, front.length), front.length
        scene.unify(front, emitter.compute(lists.front, term, items, count), term)
        scene.unify(back, emitter.compute(lists.rest, term, items, count), term)
    else:
        raise WaitsError(hole for arg in args for hole in list(holes_in(resolve(arg)))[-1:])


def _reachable(scene: Scene, process: Process, term: CoreTerm, *args: Any) -> None:
    graph, start = (scene.operand(each, term) for each in args[:2])
    size = len(graph.parts) if is_kind(graph, LIST) else 0
    is_square = size and all(is_kind(row, LIST) and len(row.parts) == size for row in graph.parts)
    if not (is_square and type(start) is int and 1 <= start <= size):
        raise WaitsError([], "this needs a square matrix and a start that are written out")
    arcs = [[_truth(scene, arc, term) for arc in row.parts] for row in graph.parts]
    scene.unify(args[2], list_of(reached(scene, term, arcs, start - 1)), term)


def _truth(scene: Scene, value: Operand, term: CoreTerm) -> Operand:
    if (type(value) is int and value in (0, 1)) or (type(value) is Register and value.is_boolean()):
        return value
    return scene.emitter.truth(arithmetic.holds, term, value)


#: Each takes the arguments of the call last. If one waits for ever, the procedure is unfolded.
FORMS: dict[tuple[str, int], Callable[..., None]] = {
    ("shuffle", 2): _shuffle,
    ("sorted", 2): _sorted,
    ("binomial", 3): _binomial,
    ("geometric", 2): _geometric,
    ("append", 3): _append,
    ("reachable", 3): _reachable,
}
