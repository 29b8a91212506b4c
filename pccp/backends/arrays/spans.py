"""Interval arithmetic on whole arrays. Integers are exact, and doubles round outward.

A NaN stands for a bound that is not known; `numpy.fmin` and `fmax` pass over it.
"""

from __future__ import annotations

import math
import sys
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
#: The lower and the upper bounds. An array of one item stands for that item in every row.
Span: TypeAlias = tuple[Array, Array]

#: The distance from 1 to the next double.
EPSILON = 2.0**-52
_LARGEST = int(sys.float_info.max)


def is_real(array: Array) -> bool:
    return array.dtype.kind == "f"


@np.errstate(over="ignore", under="ignore")
def outward(low: Array, high: Array, steps: int = 1) -> Span:
    """Widens by at least so many units in the last place."""
    if steps > 1:
        slack = steps * EPSILON
        low = np.minimum(low * (1 - slack), low * (1 + slack))
        high = np.maximum(high * (1 - slack), high * (1 + slack))
    return np.nextafter(low, -np.inf), np.nextafter(high, np.inf)


def float_of(number: Any) -> float:
    return float(number) if abs(number) <= _LARGEST else np.inf if number > 0 else -np.inf


def floats_around(number: Any) -> tuple[float, float]:
    near = float_of(number)
    below, above = math.nextafter(near, -math.inf), math.nextafter(near, math.inf)
    return near if near <= number else below, near if near >= number else above


def floats_of(integers: Array) -> Array:
    if integers.dtype != object:
        return integers.astype(np.float64)
    return np.fromiter(map(float_of, integers), np.float64, len(integers))


def as_reals(span: Span) -> Span:
    low, high = map(floats_of, span)
    below, above = outward(low, high)
    return np.where(abs(low) < 2**53, low, below), np.where(abs(high) < 2**53, high, above)


def as_integers(span: Span, known: Span) -> Span:
    """Rounds real bounds inward to integers. An end that is too large falls back on `known`."""
    ends = []
    for end, fallback in zip((np.ceil(span[0]), np.floor(span[1])), known, strict=True):
        usable = abs(end) < (np.inf if fallback.dtype == object else 2.0**62)
        end = np.where(usable, end, 0)
        whole = np.fromiter(map(int, end), object) if fallback.dtype == object else end.astype("i8")
        ends.append(np.where(usable, whole, fallback))
    return ends[0], ends[1]


def extremes(a: Array, b: Array, c: Array, d: Array) -> Span:
    least, most = (np.fmin, np.fmax) if is_real(a) else (np.minimum, np.maximum)
    return least(least(a, b), least(c, d)), most(most(a, b), most(c, d))


def times(x: Span, y: Span) -> Span:
    low, high = extremes(x[0] * y[0], x[0] * y[1], x[1] * y[0], x[1] * y[1])
    if not is_real(low):
        return low, high
    low, high = outward(low, high)
    # Signs are exact, and so a factor of 0 gives 0.
    x_up, x_down, y_up, y_down = x[0] >= 0, x[1] <= 0, y[0] >= 0, y[1] <= 0
    zero = (x_up & x_down) | (y_up & y_down)
    up, down = zero | (x_up & y_up) | (x_down & y_down), zero | (x_up & y_down) | (x_down & y_up)
    return np.where(up, np.fmax(low, 0), low), np.where(down, np.fmin(high, 0), high)


def inverse(x: Span) -> Span:
    """Returns bounds on the reciprocals of reals."""
    low, high = outward(1 / x[1], 1 / x[0])
    straddles = (x[0] < 0) & (x[1] > 0)
    return np.where(straddles | (x[1] == 0), -np.inf, low), np.where(
        straddles | (x[0] == 0), np.inf, high
    )


def factor(product: Span, other: Span, known: Span) -> Span:
    """Returns bounds on x from `x * other = product`, or `known` where that says nothing."""
    has_zero = (other[0] <= 0) & (other[1] >= 0)
    if is_real(known[0]):
        low, high = times(product, inverse(other))
        free = has_zero & (product[0] <= 0) & (product[1] >= 0)
    else:
        # A product that is not 0 has no factor 0.
        least, most = np.where(other[0] == 0, 1, other[0]), np.where(other[1] == 0, -1, other[1])
        free = (least < 0) & (most > 0) | has_zero & (product[0] <= 0) & (product[1] >= 0)
        pairs = [(top, bottom) for top in product for bottom in (least, most)]
        low = extremes(*(-(-top // bottom) for top, bottom in pairs))[0]
        high = extremes(*(top // bottom for top, bottom in pairs))[1]
    return np.where(free, known[0], low), np.where(free, known[1], high)


def magnitudes(x: Span) -> Span:
    return np.maximum(np.maximum(x[0], -x[1]), 0), np.maximum(-x[0], x[1])


def with_either_sign(size: Span, known: Span) -> Span:
    """Returns bounds on those values of `known` whose magnitude lies in `size`."""
    return (
        np.where(known[0] > -size[0], size[0], -size[1]),
        np.where(known[1] < size[0], -size[0], size[1]),
    )
