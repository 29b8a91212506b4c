"""Many boxes at once, as a pair of arrays for each coordinate."""

from __future__ import annotations

import functools
import operator
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from pccp.backends.arrays.spans import Array, Span, is_real
from pccp.counting import uniform

if TYPE_CHECKING:
    from numpy.random import Generator

Boxes = list[Span]


def taken(boxes: Sequence[Span], rows: Array) -> Boxes:
    return [(low[rows], high[rows]) for low, high in boxes]


def joined(first: Sequence[Span], second: Sequence[Span]) -> Boxes:
    return [
        (np.concatenate([a[0], b[0]]), np.concatenate([a[1], b[1]]))
        for a, b in zip(first, second, strict=True)
    ]


def sizes(span: Span) -> Array:
    """Returns the lengths of real intervals, or the numbers of integers in the others."""
    lengths: Array = span[1] - span[0]
    return lengths if is_real(lengths) else lengths + 1


def middles(span: Span) -> Array:
    low, high = span
    halfway: Array = low + ((high - low) / 2 if is_real(low) else (high - low) // 2)
    return halfway


def can_be_split(span: Span) -> Array:
    middle = middles(span)
    possible: Array = (middle < span[1]) & (middle > span[0] if is_real(middle) else True)
    return possible


def halves(boxes: Sequence[Span], axes: Array) -> Boxes:
    """Splits each box along its own axis. All lower halves come first."""
    lower, upper = list(boxes), list(boxes)
    for axis in np.unique(axes).tolist():
        (low, high), middle, chosen = boxes[axis], middles(boxes[axis]), axes == axis
        lower[axis] = low, np.where(chosen, middle, high)
        upper[axis] = np.where(chosen, middle if is_real(middle) else middle + 1, low), high
    return joined(lower, upper)


def _scaled(numbers: Array) -> tuple[Array, Array]:
    """Returns mantissas and exponents like `frexp`, also for integers beyond the doubles."""
    if numbers.dtype != object:
        return np.frexp(numbers.astype(np.float64))
    shifts = np.fromiter((max(n.bit_length() - 64, 0) for n in numbers), np.int64, len(numbers))
    fractions, exponents = np.frexp((numbers >> shifts.astype(object)).astype(np.float64))
    return fractions, exponents + shifts


def log_sizes(span: Span) -> Array:
    fractions, exponents = _scaled(sizes(span))
    logarithms: Array = exponents + np.log2(np.maximum(fractions, 1e-300))
    return logarithms


def volumes(boxes: Sequence[Span], count: int) -> tuple[Array, Array]:
    """Returns the volumes as mantissas and exponents.

    Integers are counted exactly, then rounded.
    """
    lengths = list(map(sizes, boxes))
    whole = [length for length in lengths if not is_real(length)]
    bits = sum(int(length.max(initial=0)).bit_length() for length in whole)
    one = np.ones(count, np.int64 if bits < 63 else object)
    fractions, exponents = _scaled(functools.reduce(operator.mul, whole, one))
    exponents = exponents.astype(np.int64)
    for length in filter(is_real, lengths):
        fraction, exponent = np.frexp(length)
        fractions, carry = np.frexp(fractions * fraction)
        exponents += exponent + carry
    return fractions, exponents


def points_in(generator: Generator, span: Span, rows: Array) -> Array:
    """Draws a uniform coordinate in each of the boxes that `rows` names."""
    low, lengths = span[0], sizes(span)
    if len(low) > 1:
        low, lengths = low.take(rows), lengths.take(rows)
    if is_real(low):
        points = generator.random(len(rows))
        points *= lengths
    else:
        limits = int(lengths[0]) if len(lengths) == 1 else lengths
        points = uniform.below(generator, limits, len(rows)).astype(low.dtype, copy=False)
    points += low
    return points
