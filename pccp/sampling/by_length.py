"""Draws the length of a list first, by its number of solutions, and builds only that model."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from pccp.sampling import batches
from pccp.sampling.batches import Batch, RowBlock
from pccp.sampling.row_sampler import RowSampler

if TYPE_CHECKING:
    from numpy.random import Generator

_MOST_KEPT = 32


class ByLength(RowSampler):
    def __init__(self, shares: dict[int, float], sampler_for: Callable[[int], RowSampler]) -> None:
        super().__init__()
        self._lengths = list(shares)
        self._chances = np.array(list(shares.values())) / sum(shares.values())
        self._sampler_for = functools.lru_cache(_MOST_KEPT)(sampler_for)
        self._likeliest = self._sampler_for(max(shares, key=shares.__getitem__))
        self.example, self.width = self._likeliest.example, self._likeliest.width

    def is_empty(self) -> bool:
        return False

    def batch(self, generator: Generator, wanted: int) -> Batch:
        counts = generator.multinomial(min(wanted, self.largest_batch()), self._chances)
        blocks = []
        for position in counts.nonzero()[0].tolist():
            sampler, missing = self._sampler_for(self._lengths[position]), int(counts[position])
            while missing:
                for shown, columns, positions in sampler.batch(generator, missing):
                    blocks.append(RowBlock(shown, columns, len(positions)))
                    missing -= len(positions)
        return batches.shuffled(blocks, generator, in_order=True)

    def methods(self) -> list[str]:
        return [f"a length: picked among {len(self._lengths):,}", *self._likeliest.methods()]

    def shapes(self) -> None:
        return None

    def foresee(self, factor: int) -> None:
        self._likeliest.foresee(factor)

    def work(self) -> int:
        return self._likeliest.work()

    def freeze(self, drawn: int, left: int) -> bool:
        return False
