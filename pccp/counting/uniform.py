"""Arrays of exactly uniform integers, of any size."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from pccp.backends.arrays.columns import MACHINE, Column

if TYPE_CHECKING:
    from numpy.random import Generator

#: Random bits in each machine word of a long integer.
_LIMB = 62
#: With so many bits to spare, a draw is seldom made again.
_SPARE_BITS = 8


def below(generator: Generator, limits: int | Column, size: int) -> Column:
    """Draws integers from 0 to below the limit, which is one for all or one for each."""
    if isinstance(limits, int):
        if limits < MACHINE:
            return generator.integers(limits, size=size)
        return _wide(generator, np.array([limits], object), size)
    if limits.dtype == object:
        return _wide(generator, limits, size)
    largest = int(limits.max())
    return _narrow(generator, limits, largest) if largest < 2**28 else generator.integers(limits)


def _narrow(generator: Generator, limits: Column, largest: int) -> Column:
    """Draws by Lemire's method on whole arrays, which beats numpy's loop over the limits."""
    words = generator.bit_generator.random_raw(len(limits) // 2 + 1).astype("<u8", copy=False)
    drawn: Column = words.view("<u4")[: len(limits)].astype(np.int64)
    drawn *= limits
    rests = drawn.astype(np.uint32)
    drawn >>= 32
    if rests.min() < largest:
        suspects = np.flatnonzero(rests < largest)
        unfair = suspects[rests[suspects] < 2**32 % limits[suspects]]
        drawn[unfair] = generator.integers(limits[unfair])
    return drawn


def _wide(generator: Generator, limits: Column, size: int) -> Column:
    limbs = -(-(limits.max().bit_length() + _SPARE_BITS) // _LIMB)
    numbers = generator.integers(1 << _LIMB, size=size).astype(object)
    for _ in range(limbs - 1):
        numbers = numbers << _LIMB | generator.integers(1 << _LIMB, size=size).astype(object)
    drawn: Column = numbers % limits
    unfair = np.flatnonzero(numbers - drawn > (1 << limbs * _LIMB) - limits)
    if len(unfair):
        drawn[unfair] = _wide(generator, limits[unfair % len(limits)], len(unfair))
    return drawn


def distinct(generator: Generator, limit: int, size: int, length: int) -> Column:
    """Draws `size` rows, each of `length` different integers below the limit."""
    if 1 < limit <= length**2:
        return generator.permuted(np.tile(np.arange(limit), (size, 1)), axis=1)[:, :length]
    rows = below(generator, limit, size * length).reshape(size, length)
    unchecked = np.arange(size if length > 1 else 0)
    # With so many values, more than half of the rows have no repeat.
    while len(unchecked):
        ordered = np.sort(rows[unchecked], axis=1)
        unchecked = unchecked[(ordered[:, 1:] == ordered[:, :-1]).any(axis=1)]
        if len(unchecked):
            rows[unchecked] = below(generator, limit, len(unchecked) * length).reshape(-1, length)
    return rows
