"""Draws solutions by walking down a circuit. Each choice is exact, and mostly takes one byte."""

from __future__ import annotations

from collections.abc import Callable
from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64, u8

from pccp.backends.dnnf.circuit import NONE
from pccp.backends.dnnf.weighted_count import WeightedCount

#: In a drawn row, a variable is this if it is free and its two values weigh the same. Otherwise
#: it is 2 if false and 3 if true.
EITHER: Final = 0


@final
class _Chances:
    """Exact probabilities, which are compared with a random number digit by digit in base 256."""

    def __init__(self, parts: list[int], wholes: list[int]) -> None:
        self.parts = parts
        self.wholes = wholes
        self.leading = vec[i64]([(part << 8) // max(wholes[i], 1) for i, part in enumerate(parts)])


@final
class Walker:
    def __init__(self, counts: WeightedCount) -> None:
        self._circuit = counts.circuit
        self._first_edge = _Chances(counts.firsts, counts.totals)
        weights = counts.weights or []
        both = [weights[i] + weights[i + 1] for i in range(0, len(weights), 2)]
        self._true = _Chances(weights[::2], both)
        self._weighted = counts.weights is not None
        self._source: Callable[[], bytes] = bytes
        self._digits = vec[u8]()
        self._used: i64 = 0

    def rows(self, count: i64, source: Callable[[], bytes]) -> vec[u8]:
        """Draws solutions into one array, with a byte for each variable of each.

        `source` gives random bytes.
        """
        circuit = self._circuit
        edges, starts, items = circuit.edges, circuit.starts, circuit.items
        self._source = source
        self._used = len(self._digits)
        rows = vec[u8]([0] * (count * circuit.variables))
        pending = vec[i64]([0] * (circuit.variables + 1))
        for row in range(count):
            start = row * circuit.variables
            pending[0] = circuit.root
            size: i64 = 1
            while size > 0:
                size -= 1
                node = pending[size]
                edge = edges[2 * node + 1]
                if edge == NONE or self._happens(self._first_edge, node):
                    edge = edges[2 * node]
                for i in range(starts[3 * edge], starts[3 * edge + 1]):
                    rows[start + (i64(items[i]) >> 1)] = u8(3 - (i64(items[i]) & 1))
                if self._weighted:
                    for i in range(starts[3 * edge + 1], starts[3 * edge + 2]):
                        rows[start + i64(items[i])] = (
                            3 if self._happens(self._true, i64(items[i])) else 2
                        )
                for i in range(starts[3 * edge + 2], starts[3 * edge + 3]):
                    pending[size] = i64(items[i])
                    size += 1
        return rows

    def _digit(self) -> i64:
        if self._used == len(self._digits):
            self._digits = vec[u8](self._source())
            self._used = 0
        self._used += 1
        return i64(self._digits[self._used - 1])

    def _happens(self, chances: _Chances, i: i64) -> bool:
        digit, wanted = self._digit(), chances.leading[i]
        if digit != wanted:
            return digit < wanted
        part, whole = chances.parts[i], chances.wholes[i]
        while digit == wanted:
            part = (part << 8) % whole
            digit, wanted = self._digit(), i64((part << 8) // whole)
        return digit < wanted
