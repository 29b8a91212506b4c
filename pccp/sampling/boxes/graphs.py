"""The hypergraph of constraints and variables: its components and its bridges."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import TypeVar

from pccp.model import graphs

Vertex = TypeVar("Vertex", bound=Hashable)


def _edges_at(edges: Mapping[int, Sequence[Vertex]]) -> dict[Vertex, list[int]]:
    touching: dict[Vertex, list[int]] = {}
    for edge, vertices in edges.items():
        for vertex in vertices:
            touching.setdefault(vertex, []).append(edge)
    return touching


def components(edges: Mapping[int, Sequence[Vertex]]) -> list[list[int]]:
    """Returns the edges of each component, in order."""
    names = list(edges)
    return [sorted(names[i] for i in part) for part in graphs.components(list(edges.values()))]


def bridges(edges: Mapping[int, Sequence[Vertex]]) -> set[int]:
    """Returns the edges without which the others fall into more components, by Tarjan's method."""
    # Edges keep their numbers, and the vertices that join some get negative ones.
    neighbours: dict[int, list[int]] = {edge: [] for edge in edges}
    for number, joined in enumerate(_edges_at(edges).values()):
        if len(joined) > 1:
            neighbours[~number] = joined
            for edge in joined:
                neighbours[edge].append(~number)
    entered: dict[int, int] = {}
    lowest: dict[int, int] = {}
    parts_held = dict.fromkeys(neighbours, 1)
    for start in (edge for edge in edges if edge not in entered):
        parts_held[start] = 0
        entered[start] = lowest[start] = len(entered)
        path = [(start, iter(neighbours[start]))]
        while path:
            node, others = path[-1]
            other = next(others, None)
            if other is None:
                path.pop()
                if path:
                    parent = path[-1][0]
                    lowest[parent] = min(lowest[parent], lowest[node])
                    parts_held[parent] += lowest[node] >= entered[parent]
            elif other in entered:
                lowest[node] = min(lowest[node], entered[other])
            else:
                entered[other] = lowest[other] = len(entered)
                path.append((other, iter(neighbours[other])))
    return {edge for edge in edges if parts_held[edge] > 1}
