"""Random streams. Each chunk of work has its own, so the order of the chunks does not matter."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final, final

if TYPE_CHECKING:
    from numpy.random import Generator

#: The number of values that `Stream.part` may give.
PARTS: Final = 1 << 30
_LARGEST_BATCH: Final = 4096


@final
class Stream:
    def __init__(self, seed: int, index: int) -> None:
        self._seed = seed
        self._index = index
        self._generator: Generator | None = None
        self._parts: list[int] = []
        self._batch = 16

    def _source(self) -> Generator:
        if self._generator is None:
            # Imported late: it is most of the start-up time, and exact answers do without.
            from numpy import random

            sequence = random.SeedSequence(self._seed, spawn_key=(self._index,))
            self._generator = random.Generator(random.PCG64(sequence))
        return self._generator

    def part(self) -> int:
        if not self._parts:
            self._parts = self._source().integers(PARTS, size=self._batch).tolist()
            self._batch = min(2 * self._batch, _LARGEST_BATCH)
        return self._parts.pop()

    def binomial(self, trials: int, part: int, whole: int) -> int:
        # A double near 0 is more precise than one near 1.
        if 2 * part > whole:
            return trials - self.binomial(trials, whole - part, whole)
        return int(self._source().binomial(trials, part / whole))
