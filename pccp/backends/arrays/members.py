"""A finite set of integers, for whole arrays of ranks or values."""

from __future__ import annotations

import itertools

import numpy as np

from pccp.backends.arrays.columns import Column, column_of
from pccp.model.ranges import Ranges

#: A set with up to so many members is listed, since a look-up is faster than a binary search.
_LARGEST_TABLE = 4096


class Members:
    def __init__(self, ranges: Ranges) -> None:
        self.ranges = ranges
        starts, ends = ranges[::2], ranges[1::2]
        sizes = (end - start + 1 for start, end in zip(starts, ends, strict=True))
        *firsts, self.count = itertools.accumulate(sizes, initial=0)
        #: A bound on the magnitude of every intermediate result, for choosing the integer type.
        self.reach = 2 * max(-ranges[0], ranges[-1]) + 2
        table = column_of([*starts, *ends, *firsts, self.reach])
        self._starts, self._ends, self._firsts = np.split(table[:-1], 3)
        self._table: Column | None = None
        if self.count <= _LARGEST_TABLE:
            self._table = self.at(np.arange(self.count))

    def at(self, ranks: Column) -> Column:
        if self._table is not None:
            return self._table.take(ranks.astype(np.int64, copy=False))
        span = np.searchsorted(self._firsts, ranks, side="right") - 1
        members: Column = self._starts[span] + (ranks - self._firsts[span])
        return members

    def below(self, values: Column) -> Column:
        """Returns, for each value, how many members are less than it."""
        span = np.maximum(np.searchsorted(self._starts, values, side="right") - 1, 0)
        starts = self._starts[span]
        inside = np.minimum(np.maximum(values, starts), self._ends[span] + 1) - starts
        counts: Column = self._firsts[span] + inside
        return counts

    def has(self, values: Column) -> Column:
        return self.below(values + 1) > self.below(values)
