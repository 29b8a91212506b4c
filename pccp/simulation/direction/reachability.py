"""Writes which vertices a path leads to, as a circuit with no cycle.

Vertices are eliminated one by one, and each leaves arcs that bypass it. In the end the start has an
arc to every vertex that it reaches. That is Gauss-Jordan elimination over `and` and `or`, and on a
sparse graph it writes far fewer steps than spreading for N rounds does.
"""

from __future__ import annotations

from pccp.runtime.core import CoreTerm
from pccp.simulation.direction.scene import Scene
from pccp.simulation.direction.steps import Operand


def reached(scene: Scene, term: CoreTerm, arcs: list[list[Operand]], start: int) -> list[Operand]:
    """`arcs` is a square matrix of truths, and vertices count from 0."""
    size, emitter = len(arcs), scene.emitter
    outward = [{j: x for j, x in enumerate(row) if x != 0 and j != i} for i, row in enumerate(arcs)]
    inward: list[dict[int, None]] = [{} for _ in arcs]
    for source, own in enumerate(outward):
        for target in own:
            inward[target][source] = None
    # An undirected graph then needs each path only once.
    paths: dict[frozenset[Operand], Operand] = {}
    for vertex in _far_to_near(outward, start):
        scene.spend(len(inward[vertex]) * len(outward[vertex]))
        for target, second in outward[vertex].items():
            del inward[target][vertex]
            for source in inward[vertex]:
                if target not in (source, start):
                    first, known = outward[source][vertex], outward[source].get(target, 0)
                    key = frozenset([first, second])
                    paths[key] = paths.get(key) or emitter.every(term, [first, second])
                    outward[source][target] = emitter.some(term, [known, paths[key]])
                    inward[target][source] = None
    return [1 if vertex == start else outward[start].get(vertex, 0) for vertex in range(size)]


def _far_to_near(outward: list[dict[int, Operand]], start: int) -> list[int]:
    """Sweeping the graph like this keeps few arcs open at a time. It leaves out the start."""
    order, seen = [start], {start}
    for vertex in order:
        fresh = [target for target in outward[vertex] if target not in seen]
        seen.update(fresh)
        order += fresh
    return [vertex for vertex in range(len(outward)) if vertex not in seen] + order[:0:-1]
