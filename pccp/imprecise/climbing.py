"""Local search for good weights, which lets branch and bound rule out more."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from pccp.imprecise.aims import Aim, Rarest
from pccp.imprecise.spaces import Space
from pccp.imprecise.spans import Array

Merits = Callable[[Array, float], Array]

_GRID = 65
_ZOOMS = 6
_SWEEPS = 8
#: The least of several chances has ridges, on which changing one weight at a time gets stuck.
_SHARPNESSES = (0, 4, 32, math.inf)


def climbed(space: Space, start: Array, merits: Merits, aim: Aim) -> Iterator[Array]:
    """Points that may be better, found by changing one coordinate or listing at a time."""
    point = start
    for sharpness in _SHARPNESSES if isinstance(aim, Rarest) else (math.inf,):
        for _ in range(_SWEEPS):
            before = point
            point = _swept(space, point, lambda points: merits(points, sharpness))  # noqa: B023
            if np.allclose(before, point, rtol=1e-9, atol=0):
                break
        yield point


def _swept(space: Space, point: Array, merits: Callable[[Array], Array]) -> Array:
    def best_of(columns: list[int], options: Array) -> Array:
        points = point[:, None].repeat(len(options) + 1, axis=1)
        points[columns, 1:] = options.T
        found = np.fmax(merits(points), -np.inf)
        return points[:, found.argmax()] if found.max() > found[0] + 1e-13 else point

    whole = space.whole()
    for listing in space.listings:
        point = best_of(listing.columns, listing.points)
    listed = {column for listing in space.listings for column in listing.columns}
    for column in sorted(set(range(len(point))) - listed):
        least, most = low, high = whole.low[column, 0], whole.high[column, 0]
        for _ in range(_ZOOMS if low < high else 0):
            grid, step = np.linspace(low, high, _GRID), (high - low) / (_GRID - 1)
            point = best_of([column], (grid if space.is_real[column] else grid.round())[:, None])
            low, high = max(least, point[column] - step), min(most, point[column] + step)
            if (step <= 1 and not space.is_real[column]) or point[column] in (least, most):
                break
    for cluster, corners in space.corners():
        point = best_of(cluster.columns, np.array(corners, float))
    return point
