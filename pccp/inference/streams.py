"""Random streams. Each chunk of work has its own, so the order of the chunks does not matter."""

from __future__ import annotations

from random import Random
from typing import TYPE_CHECKING, Final, final

if TYPE_CHECKING:
    from numpy.random import Generator

_PART_BITS: Final = 28
#: The number of values that `Stream.part` may give.
PARTS: Final = 1 << _PART_BITS
#: Drawing bits for so many trials takes a tenth of a millisecond, and the time grows with them.
_MOST_TRIALS_BY_BITS: Final = 100_000


def generator_of(seed: int, index: int) -> Generator:
    # Imported late: it is a third of the start-up time, and small tallies do without.
    from numpy import random

    return random.Generator(random.PCG64(random.SeedSequence(seed, spawn_key=(index,))))


@final
class Stream:
    """The random numbers of the engine's runs."""

    def __init__(self, seed: int, index: int) -> None:
        self._seed = seed
        self._index = index
        self._bits = Random(f"{seed:x} {index}").getrandbits
        self._generator: Generator | None = None

    def part(self) -> int:
        return self._bits(_PART_BITS)

    def binomial(self, trials: int, part: int, whole: int) -> int:
        """Returns how many of so many uniform numbers are below `part / whole`."""
        if trials <= _MOST_TRIALS_BY_BITS:
            return self._binomial_by_bits(trials, part, whole)
        # A double near 0 is more precise than one near 1.
        if 2 * part > whole:
            return trials - self.binomial(trials, whole - part, whole)
        if self._generator is None:
            self._generator = generator_of(self._seed, self._index)
        return int(self._generator.binomial(trials, part / whole))

    def _binomial_by_bits(self, tied: int, part: int, whole: int) -> int:
        """Compares the numbers with the fraction bit by bit. Each bit decides half of them."""
        below = 0
        while tied > 0:
            zeros = self._bits(tied).bit_count()
            part *= 2
            if part >= whole:
                part, below, tied = part - whole, below + zeros, tied - zeros
            else:
                tied = zeros
        return below
