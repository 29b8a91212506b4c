"""Local search for good weights, which lets branch and bound rule out more.

The method is coordinate ascent, with a search on ever finer grids along each coordinate.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from pccp.inference.credal.spaces import ParameterSpace
from pccp.inference.credal.spans import Array

Merits = Callable[[Array, float], Array]

#: Points of one grid, which are evaluated together. Each zoom makes the step 32 times finer.
_GRID = 65
#: A longer list of points is searched by strides first, which bounds the size of a batch.
_MOST_OPTIONS = 512
#: Grids along one coordinate, which reach about 10^-9 of its range.
_ZOOMS = 6
#: The most passes over all coordinates. Branch and bound finds what they miss.
_SWEEPS = 8


def coordinate_ascent(
    space: ParameterSpace, start: Array, merits: Merits, sharpnesses: Sequence[float]
) -> Iterator[Array]:
    """Yields points that may be better, by changing one coordinate or point list at a time."""
    point = start
    for sharpness in sharpnesses:
        for _ in range(_SWEEPS):
            before = point
            point = _swept(space, point, lambda points: merits(points, sharpness))  # noqa: B023
            if np.allclose(before, point, rtol=1e-9, atol=0):
                break
        yield point


def _swept(space: ParameterSpace, point: Array, merits: Callable[[Array], Array]) -> Array:
    def best_of(columns: list[int], options: Array) -> Array:
        points = point[:, None].repeat(len(options) + 1, axis=1)
        points[columns, 1:] = options.T
        found = np.fmax(merits(points), -np.inf)
        return points[:, found.argmax()] if found.max() > found[0] + 1e-13 else point

    whole = space.whole()
    for point_list in space.point_lists:
        options = point_list.points
        while len(point_list.columns) == 1 and len(options) > _MOST_OPTIONS:
            stride = 4 * len(options) // _MOST_OPTIONS
            point = best_of(point_list.columns, options[::stride])
            place = options[:, 0].searchsorted(point[point_list.columns[0]])
            options = options[max(place - stride, 0) : place + stride]
        point = best_of(point_list.columns, options)
    listed = {column for point_list in space.point_lists for column in point_list.columns}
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
