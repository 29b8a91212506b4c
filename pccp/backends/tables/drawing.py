"""Draws assignments in proportion to the product of some tables, from the last bucket back."""

from __future__ import annotations

import bisect
import random
from typing import TYPE_CHECKING

import numpy as np

from pccp.backends.tables.buckets import Array, Buckets

if TYPE_CHECKING:
    from numpy.random import Generator

_BITS = 53
#: A uniform double this near to a threshold may lie on either side of its exact value.
_DOUBT = 2.0**-50


class Drawer:
    """With tables of integers the draws are exactly fair."""

    def __init__(self, buckets: Buckets) -> None:
        #: For each variable: what it depends on, their sizes, and its running totals and shares.
        self._steps: list[tuple[tuple[int, ...], tuple[int, ...], Array | None, Array]] = []
        for variable in reversed(buckets.order):
            scope, cells = buckets.conditional(variable)
            totals = cells.reshape(len(cells), -1).cumsum(axis=0)
            shares = (totals[:-1] / np.where(totals[-1] == 0, 1, totals[-1])).astype(np.float64)
            exact = totals if totals.dtype.hasobject else None
            self._steps.append((scope, cells.shape[1:], exact, shares))

    def draw(self, generator: Generator, size: int) -> dict[int, Array]:
        """Returns the positions of each variable's values."""
        drawn: dict[int, Array] = {}
        for (variable, *others), sizes, totals, shares in self._steps:
            columns = np.zeros(size, np.int64)
            for other, count in zip(others, sizes, strict=True):
                columns = columns * count + drawn[other]
            points = generator.random(size)
            codes, is_near = np.zeros(size, np.int32), np.zeros(size, bool)
            for row in shares:
                gaps = points - row.take(columns)
                codes += gaps >= 0
                is_near |= np.abs(gaps) < _DOUBT
            for near in np.flatnonzero(is_near) if totals is not None else ():
                assert totals is not None
                codes[near] = _exactly(generator, points[near], totals[:, columns[near]].tolist())
            drawn[variable] = codes
        return drawn


def _exactly(generator: Generator, point: float, totals: list[int]) -> int:
    """Reads more of a uniform real than the double that it starts with."""
    rest = random.Random(generator.bytes(32)).randrange(totals[-1])
    return bisect.bisect_right(totals, (int(point * 2**_BITS) * totals[-1] + rest) >> _BITS)
