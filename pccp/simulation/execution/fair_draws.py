"""Draws integers and positions with exactly the right chances."""

from __future__ import annotations

import bisect
import functools
import itertools
from typing import TYPE_CHECKING

import numpy as np

from pccp.counting import uniform
from pccp.simulation.vectors import integers
from pccp.simulation.vectors.kinds import Array, Integers, Whole

if TYPE_CHECKING:
    from numpy.random import Generator

#: A random word has at least so many bits to spare, so that few draws are made again.
_SPARE_BITS = 6
#: Up to this many values, a comparison with each threshold beats a search among them.
_FEW = 24
#: A position among weights with a larger total is decided by this many bits, unless they tie.
_PREFIX = 62


def below(generator: Generator, limits: Whole, size: int) -> Whole:
    """Draws from 0 to below the limits, which are positive."""
    limits = integers.tightened(limits)
    largest = integers.bounds(limits)[1]
    if largest == 1:
        return 0
    if isinstance(limits, Integers):
        wide = limits.array.astype(np.int64 if largest < 2**62 else object)
        return integers.within(uniform.below(generator, wide, size), 0, largest - 1)
    bits = 16 if limits <= 1 << 16 - _SPARE_BITS else 32
    if limits > 1 << bits - _SPARE_BITS:
        return integers.within(uniform.below(generator, limits, size), 0, limits - 1)
    raw = generator.bit_generator.random_raw(size * bits // 64 + 1).astype("<u8", copy=False)
    drawn = raw.view(f"<u{bits // 8}")[:size] // ((1 << bits) // limits)
    if drawn.max() >= limits:
        unfair = np.flatnonzero(drawn >= limits)
        drawn[unfair] = generator.integers(limits, size=len(unfair))
    return integers.within(drawn.view(f"<i{bits // 8}"), 0, limits - 1)


def position(generator: Generator, weights: tuple[int, ...], size: int) -> Whole:
    """Draws a position by weights, of which none is negative and some is positive."""
    ends, thresholds = _thresholds(weights)
    last = len(weights) - 1
    if ends[-1] >= 1 << _PREFIX:
        return integers.within(_by_prefix(generator, ends, thresholds, size), 0, last)
    drawn = below(generator, ends[-1], size)
    if isinstance(drawn, int):
        return bisect.bisect_right(ends, drawn)
    if last >= _FEW and ends[-1] <= 4 * size:
        return integers.within(np.arange(last + 1).repeat(weights).take(drawn.array), 0, last)
    if last >= _FEW:
        return integers.within(thresholds.searchsorted(drawn.array, "right"), 0, last)
    found = np.zeros(size, np.int8)
    for end in ends[:-1]:
        found += (drawn.array >= end).view(np.int8)
    return integers.within(found, 0, last)


@functools.lru_cache(maxsize=256)
def _thresholds(weights: tuple[int, ...]) -> tuple[list[int], Array]:
    ends = list(itertools.accumulate(weights))
    total = ends[-1]
    scaled = ends if total < 1 << _PREFIX else [(end << _PREFIX) // total for end in ends]
    return ends, np.array(scaled, np.int64)


def _by_prefix(generator: Generator, ends: list[int], thresholds: Array, size: int) -> Array:
    """Reads a uniform real's first bits, and the rest only if a threshold starts with those."""
    prefixes = generator.integers(1 << _PREFIX, size=size)
    found: Array = thresholds.searchsorted(prefixes, "left")
    for row in np.flatnonzero(thresholds.take(found) == prefixes).tolist():
        rest = int(uniform.below(generator, ends[-1], 1)[0])
        found[row] = bisect.bisect_right(ends, (int(prefixes[row]) * ends[-1] + rest) >> _PREFIX)
    return found
