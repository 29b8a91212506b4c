"""Rows of values with whole weights over one denominator."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pccp.simulation.vectors import integers, numbers
from pccp.simulation.vectors.kinds import Array, Vector
from pccp.simulation.vectors.rows import distinct, join, take
from pccp.support import limits, work
from pccp.support.errors import LimitError

#: The key of the weights themselves. Under a reward's key are the weights times its mean.
WEIGHT = None
#: Rounding leaves the smallest weight this many bits, so no weight ever becomes 0.
PRECISION = 96
#: A row takes about so many bytes, besides those of its weights' digits and its columns.
_ROW_BYTES = 150


@dataclass(slots=True, eq=False)
class Table:
    size: int
    weights: dict[Hashable, Array]
    denominator: int = 1
    columns: dict[Hashable, Vector] = field(default_factory=dict)
    #: Whether a column was dropped since equal rows were last merged.
    may_repeat: bool = False

    @classmethod
    def of_ones(cls, size: int, columns: dict[Hashable, Vector]) -> Table:
        return cls(size, {WEIGHT: np.ones(size, object)}, 1, columns)

    def work(self, rows: int) -> float:
        """Returns what it takes to make and merge so many rows like these."""
        return rows * (
            work.FRONTIER_ROW + self.denominator.bit_length() // 16 + 4 * len(self.columns)
        )

    def keep(self, rows: Array) -> None:
        self.size = len(rows)
        self.weights = {key: array.take(rows) for key, array in self.weights.items()}
        self.columns = {k: take(x, rows) if self.size else None for k, x in self.columns.items()}

    def part(self, rows: Array) -> Table:
        found = Table(self.size, self.weights, self.denominator, self.columns)
        found.keep(rows)
        return found

    def drop(self, key: Hashable) -> None:
        if key in self.weights:
            del self.weights[key]
        elif key in self.columns:
            del self.columns[key]
            self.may_repeat = True

    def merge(self, *, rounds: bool) -> None:
        if not self.may_repeat or self.size == 0:
            return
        self.may_repeat = False
        examples, codes = distinct(list(self.columns.values()), self.size)
        if len(examples) < self.size:
            for key, array in self.weights.items():
                self.weights[key] = np.zeros(len(examples), object)
                np.add.at(self.weights[key], codes, array)
            self.size = len(examples)
            self.columns = {key: take(vector, examples) for key, vector in self.columns.items()}
        if rounds:
            self.shorten(rounds=True)

    def shorten(self, *, rounds: bool) -> None:
        """Divides all numbers by what they have in common, or rounds their last bits off."""
        if not rounds:
            divisor = math.gcd(self.denominator, *itertools.chain(*self.weights.values()))
        elif self.size and self.denominator.bit_length() > 2 * PRECISION:
            least = min(self.weights[WEIGHT].min(), self.denominator)
            divisor = 1 << max(0, least.bit_length() - PRECISION)
        else:
            return
        if divisor > 1:
            self.weights = {key: array // divisor for key, array in self.weights.items()}
            self.denominator //= divisor

    def scale(self, factor: int) -> None:
        """Changes the unit, and no probability."""
        if factor != 1:
            self.weights = {key: array * factor for key, array in self.weights.items()}
            self.denominator *= factor

    def extend(self, codes: Array, options: Table, owners: Array) -> None:
        """Pairs each row with the options whose owner is its code. The owners must ascend."""
        firsts = owners.searchsorted(codes)
        counts = owners.searchsorted(codes, "right") - firsts
        self._check_size(int(counts.sum()), options)
        if (counts != 1).any():
            ends = counts.cumsum()
            firsts = (firsts - ends + counts).repeat(counts) + np.arange(ends[-1])
            self.keep(np.arange(self.size).repeat(counts))
        own, theirs = self.weights[WEIGHT], options.weights[WEIGHT]
        if (theirs != 1).any():
            theirs = theirs.take(firsts)
            self.weights = {key: array * theirs for key, array in self.weights.items()}
        for key in options.weights.keys() - {WEIGHT}:
            self.weights[key] = own * options.weights[key].take(firsts)
        for key, vector in options.columns.items():
            self.columns[key] = take(vector, firsts) if self.size else None
        self.denominator *= options.denominator

    def _check_size(self, size: int, options: Table) -> None:
        digits = (self.denominator.bit_length() + options.denominator.bit_length()) // 8
        row = _ROW_BYTES + digits * len(self.weights) + 4 * len(self.columns)
        if size * row > limits.COUNTING_MEMORY // 2:
            raise LimitError(f"the exact tally would have to keep {size:,} states at once")

    def add_reward(self, key: Hashable, terms: Sequence[tuple[Hashable, Vector]]) -> None:
        """The reward is the sum of the terms. Each is a key of `weights` times an exact number."""
        pairs = [numbers.top_and_bottom(factor) for _, factor in terms]
        bottoms = [integers.cast(bottom, object) for _, bottom in pairs]
        unit = math.lcm(*[x for each in bottoms for x in set(np.ravel(np.asarray(each, object)))])
        total: Any = np.zeros(self.size, object)
        for (source, _), (top, _), bottom in zip(terms, pairs, bottoms, strict=True):
            total = total + self.weights[source] * (integers.cast(top, object) * (unit // bottom))
        self.scale(unit)
        self.weights[key] = total


def stacked(tables: Sequence[Table]) -> Table:
    """The first table has all the keys. What another lacks is 0, or any value."""
    first, unit = tables[0], math.lcm(*[table.denominator for table in tables])
    tables = [table for table in tables if table.size]
    if len(tables) < 2 and (not tables or tables[0] is first):
        return first
    weights = {
        key: np.concatenate(
            [x.weights.get(key, np.zeros(x.size, object)) * (unit // x.denominator) for x in tables]
        )
        for key in first.weights
    }
    columns = {key: join([(x.columns.get(key), x.size) for x in tables]) for key in first.columns}
    return Table(sum(table.size for table in tables), weights, unit, columns)
