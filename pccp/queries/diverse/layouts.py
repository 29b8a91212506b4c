"""Where to draw the vertices of a small graph, within the unit square.

networkx needs scipy to lay out by stress. Its spring layout shows no hierarchy, and crossed more
edges: 46 against 40 on 60 small graphs.
"""

from __future__ import annotations

import itertools
import math

import numpy as np

from pccp.model.graphs import Partition

Points = list[tuple[float, float]]
_ROUNDS = 150


def layout(colours: list[object], edges: list[tuple[int, int]]) -> Points:
    """A forest hangs from its roots. In other graphs, distances follow those along edges."""
    neighbours: list[dict[int, None]] = [{} for _ in colours]
    trees = Partition(len(colours))
    is_forest = bool(edges)
    for tail, head in edges:
        if tail != head and head not in neighbours[tail]:
            is_forest = is_forest and trees.leader(tail) != trees.leader(head)
            trees.join(tail, head)
            neighbours[tail][head] = neighbours[head][tail] = None
    if not is_forest:
        return _scaled(_by_stress(neighbours))
    among_equals = [(tail, head) for tail, head in edges if colours[tail] == colours[head]]

    def merit(root: int) -> tuple[int, int, int]:
        """Edges between vertices of one colour should all point down, or else all up."""
        places = _hung([root], neighbours)
        drops = [places[tail][1] - places[head][1] for tail, head in among_equals if tail in places]
        return max(drops.count(1), drops.count(-1)), drops.count(1), len(neighbours[root])

    places = _hung([max(tree, key=merit) for tree in trees.classes()], neighbours)
    return _scaled([places[vertex] for vertex in range(len(colours))])


def _hung(roots: list[int], neighbours: list[dict[int, None]]) -> dict[int, tuple[float, float]]:
    places: dict[int, tuple[float, float]] = {}
    columns = itertools.count()

    def place(vertex: int, parent: int, depth: int) -> float:
        below = [place(child, vertex, depth + 1) for child in neighbours[vertex] if child != parent]
        places[vertex] = (below[0] + below[-1]) / 2 if below else next(columns), -depth
        return places[vertex][0]

    for root in roots:
        place(root, root, 0)
    return places


def _by_stress(neighbours: list[dict[int, None]]) -> Points:
    """Lays a graph out by stress majorisation, starting from a circle."""
    size = len(neighbours)
    angles = [2 * math.pi * vertex / size for vertex in range(size)]
    points = np.array([(math.sin(angle), math.cos(angle)) for angle in angles])
    if not any(neighbours):
        return [(x, y) for x, y in points.tolist()]
    distances = np.full((size, size), np.inf)
    for vertex, near in enumerate(neighbours):
        distances[vertex, list(near)] = 1
    np.fill_diagonal(distances, 0)
    for middle in range(size):
        distances = np.minimum(distances, distances[:, middle, None] + distances[middle])
    distances[np.isinf(distances)] = distances[np.isfinite(distances)].max() / 2 + 1
    weights = (1 - np.eye(size)) / np.maximum(distances, 1) ** 2
    for _ in range(_ROUNDS):
        offsets = points[:, None] - points
        stretch = distances / np.maximum(np.linalg.norm(offsets, axis=2), 1e-9)
        wished = points + offsets * stretch[:, :, None]
        mean = (weights[:, :, None] * wished).sum(axis=1) / weights.sum(axis=1)[:, None]
        points = (points + mean) / 2
    return [(x, y) for x, y in points.tolist()]


def _scaled(points: Points) -> Points:
    def spread(values: tuple[float, ...]) -> list[float]:
        low, high = min(values), max(values)
        return [(value - low) / (high - low) if high - low > 1e-6 else 0.5 for value in values]

    xs, ys = map(spread, zip(*points, strict=True)) if points else ([], [])
    return list(zip(xs, ys, strict=True))
