"""Counts the solutions of a decision diagram, and draws them uniformly by a walk from its root."""

from __future__ import annotations

import math
from random import Random
from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i64

from pccp.backends.bdd.diagrams import FALSE, TRUE, Diagrams

_LIMB: Final = 60


@final
class Walker:
    """Each level is one bit of a number."""

    def __init__(self, diagrams: Diagrams, bits: list[tuple[int, int]], widths: list[int]) -> None:
        """`bits` has for each level the position of its number, and its place in that."""
        self._diagrams = diagrams
        #: A number is kept in limbs, from the lowest, whose bits fit a machine word.
        self._starts = [0]
        self._widths: list[int] = []
        for width in widths:
            self._widths += [min(width - done, _LIMB) for done in range(0, width, _LIMB)]
            self._starts.append(len(self._widths))
        self._limbs = vec[i64]([self._starts[owner] + place // _LIMB for owner, place in bits])
        self._masks = vec[i64]([1 << place % _LIMB for _, place in bits])
        #: For each edge, the logarithm of the share of all assignments that it accepts, or 1 if
        #: that is not known yet. Then the chance that a walk sets its bit.
        self._shares = vec[float]([0.0, -math.inf])
        self._chances = vec[float]([0.0, 0.0])
        self._counts: dict[int, int] = {TRUE: 1 << len(bits), FALSE: 0}

    def count(self, edge: i64) -> int:
        """Counts over all levels."""
        found = self._counts.get(edge)
        if found is None:
            low, high = self._diagrams.child(edge, 0), self._diagrams.child(edge, 1)
            found = self._counts[edge] = (self.count(low) + self.count(high)) >> 1
        return found

    def _share(self, edge: i64) -> float:
        found = self._shares[edge]
        if found > 0:
            low = self._share(self._diagrams.child(edge, 0))
            high = self._share(self._diagrams.child(edge, 1))
            ratio = math.exp(-abs(low - high))
            found = self._shares[edge] = min(max(low, high) + math.log((1 + ratio) / 2), 0.0)
            self._chances[edge] = (1.0 if high > low else ratio) / (1 + ratio)
        return found

    def columns(self, root: i64, wanted: list[int], size: int, source: Random) -> list[list[int]]:
        """Returns a column for each wanted number. The bits that a walk skips are random."""
        diagrams, random, random_bits = self._diagrams, source.random, source.getrandbits
        while len(self._shares) < 2 * diagrams.size:
            self._shares, self._chances = append(self._shares, 1.0), append(self._chances, 0.0)
        self._share(root)
        columns: list[list[int]] = [[] for _ in wanted]
        limbs, starts = vec[i64]([0] * len(self._widths)), self._starts
        drawn = [limb for owner in wanted for limb in range(starts[owner], starts[owner + 1])]
        for _ in range(size):
            for limb in drawn:
                limbs[limb] = random_bits(self._widths[limb])
            edge = root
            while edge != TRUE:
                level, chance = diagrams.level_of(edge), self._chances[edge]
                own, mask = self._limbs[level], self._masks[level]
                if chance > 0 and (chance == 1 or random() < chance):
                    limbs[own], edge = limbs[own] | mask, diagrams.child(edge, 1)
                else:
                    limbs[own], edge = limbs[own] & ~mask, diagrams.child(edge, 0)
            for column, owner in zip(columns, wanted):  # noqa: B905
                number = 0
                for limb in range(starts[owner + 1] - 1, starts[owner] - 1, -1):
                    number = number << _LIMB | int(limbs[limb]) if number else int(limbs[limb])
                column.append(number)
        return columns
