"""Random streams. Each chunk of work has its own, so the order of the chunks does not matter."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final, final

if TYPE_CHECKING:
    from numpy.random import Generator

#: The number of values that `Stream.part` may give.
PARTS: Final = 1 << 28
_LARGEST_BATCH: Final = 4096


def generator_of(seed: int, index: int) -> Generator:
    # Imported late: it is most of the start-up time, and exact answers do without.
    from numpy import random

    return random.Generator(random.PCG64(random.SeedSequence(seed, spawn_key=(index,))))


@final
class Stream:
    def __init__(self, seed: int, index: int) -> None:
        self._seed = seed
        self._index = index
        self._generator: Generator | None = None
        self._parts: list[int] = []
        self._used = 0

    def _source(self) -> Generator:
        if self._generator is None:
            self._generator = generator_of(self._seed, self._index)
        return self._generator

    def part(self) -> int:
        if self._used == len(self._parts):
            size = min(2 * len(self._parts) + 16, _LARGEST_BATCH)
            self._parts = self._source().integers(PARTS, size=size).tolist()
            self._used = 0
        self._used += 1
        return self._parts[self._used - 1]

    def binomial(self, trials: int, part: int, whole: int) -> int:
        # A double near 0 is more precise than one near 1.
        if 2 * part > whole:
            return trials - self.binomial(trials, whole - part, whole)
        return int(self._source().binomial(trials, part / whole))
