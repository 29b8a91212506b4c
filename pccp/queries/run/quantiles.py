"""Quantiles of a stream of reals, in memory that hardly grows."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from pccp.backends.arrays.columns import Column

#: A piece keeps so many evenly ranked values. Each merge may move a rank by half their spacing.
_POINTS = 4096
#: So many pieces of one level are merged into one of the next.
_FAN_IN = 16


class _Piece(NamedTuple):
    points: Column
    weight: Fraction | int


class Sketch:
    """A mergeable summary of ranks, after Munro and Paterson (1980)."""

    def __init__(self, values: Column, weights: Column | None, total: Fraction | int) -> None:
        """`total` is what the values weigh together, in a unit that other sketches share."""
        self.least, self.greatest = float(values.min()), float(values.max())
        if weights is not None:
            points = _evenly_ranked(values, weights)
        elif len(values) > _POINTS:
            points = np.sort(values).take(
                (2 * np.arange(_POINTS) + 1) * len(values) // (2 * _POINTS)
            )
        else:
            points = values.copy()
        self._levels = [[_Piece(points, total)]]

    def absorb(self, other: Sketch) -> None:
        self.least, self.greatest = min(self.least, other.least), max(self.greatest, other.greatest)
        for piece in (piece for level in other._levels for piece in level):
            self._levels[0].append(piece)
        for height, level in enumerate(self._levels):
            if len(level) >= _FAN_IN:
                if height + 1 == len(self._levels):
                    self._levels.append([])
                total = sum(piece.weight for piece in level)
                self._levels[height + 1].append(_Piece(_evenly_ranked(*_weighted(level)), total))
                level.clear()

    def ranked(self) -> tuple[Column, Column]:
        """Returns values in ascending order, and the share of the stream up to each."""
        return _ranked(*_weighted([piece for level in self._levels for piece in level]))


def _weighted(pieces: list[_Piece]) -> tuple[Column, Column]:
    total = sum(piece.weight for piece in pieces)
    each = [float(piece.weight / total) / len(piece.points) for piece in pieces]
    sizes = [len(piece.points) for piece in pieces]
    return np.concatenate([piece.points for piece in pieces]), np.repeat(each, sizes)


def _ranked(values: Column, weights: Column) -> tuple[Column, Column]:
    order = values.argsort()
    shares = weights.take(order).cumsum()
    return values.take(order), shares / shares[-1]


def _evenly_ranked(values: Column, weights: Column) -> Column:
    ordered, shares = _ranked(values, weights)
    return ordered.take(shares.searchsorted((np.arange(_POINTS) + 0.5) / _POINTS))
