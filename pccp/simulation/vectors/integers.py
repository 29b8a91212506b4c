"""Exact integer arithmetic on vectors.

Each result gets bounds from those of its operands, and an array type in which nothing between
those bounds wraps. Narrow types are several times faster than int64. Past 62 bits the arrays hold
Python's integers.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from pccp.simulation.vectors.kinds import Array, Integers, Whole

Bounds = tuple[int, int]

_TYPES = [np.dtype(f"int{bits}") for bits in (8,) * 8 + (16,) * 8 + (32,) * 16 + (64,) * 31]
_OBJECT = np.dtype(object)
#: Below this, an array is too quick to be worth a search for its true bounds.
_NARROW = 2**15


def type_for(low: int, high: int) -> np.dtype[Any]:
    bits = max(high, -low).bit_length()
    return _TYPES[bits] if bits < len(_TYPES) else _OBJECT


def bounds(whole: Whole) -> Bounds:
    return (whole, whole) if isinstance(whole, int) else (whole.low, whole.high)


def tight_bounds(whole: Whole) -> Bounds:
    if isinstance(whole, Integers) and not whole.is_tight:
        whole.low, whole.high = int(whole.array.min()), int(whole.array.max())
        whole.is_tight = True
    return bounds(whole)


def tightened(whole: Whole) -> Whole:
    """Returns the integer that every row has, if there is one."""
    low, high = tight_bounds(whole)
    return low if low == high else whole


def within(array: Array, low: int, high: int) -> Whole:
    """Wraps an array whose bounds are known."""
    if low == high:
        return low
    return Integers(array.astype(type_for(low, high), copy=False), low, high)


def of_array(array: Array) -> Whole:
    whole = within(array, int(array.min()), int(array.max()))
    if isinstance(whole, Integers):
        whole.is_tight = True
    return whole


def of_mask(mask: Array) -> Integers:
    return Integers(mask.view(np.int8), 0, 1, True)


def mask_of(truth: Integers) -> Array:
    array = truth.array
    return array.view(np.bool_) if array.itemsize == 1 else array != 0


def raw(whole: Whole) -> Any:
    return whole if isinstance(whole, int) else whole.array


def cast(whole: Whole, dtype: Any) -> Any:
    return whole if isinstance(whole, int) else whole.array.astype(dtype, copy=False)


def spelt_out(whole: Whole, size: int, dtype: Any = np.int64) -> Array:
    """Returns an array, also for a constant."""
    array: Array = np.full(size, whole, dtype) if isinstance(whole, int) else cast(whole, dtype)
    return array


def _operation(
    compute: Callable[[Any, Any], Any], bound: Callable[[int, int, int, int], Bounds]
) -> Callable[[Whole, Whole], Whole]:
    """`bound` takes the least and the greatest of each operand."""

    def operation(left: Whole, right: Whole) -> Whole:
        if isinstance(left, int) and isinstance(right, int):
            return int(compute(left, right))
        a, b = bounds(left)
        c, d = bounds(right)
        low, high = bound(a, b, c, d)
        reach = max(-a, b, -c, d)
        if max(high, -low) >= _NARROW and type_for(low, high) != type_for(0, reach):
            a, b = tight_bounds(left)
            c, d = tight_bounds(right)
            low, high = bound(a, b, c, d)
            reach = max(-a, b, -c, d)
        if low == high:
            return low
        dtype = type_for(low, max(high, reach))
        array = compute(cast(left, dtype), cast(right, dtype))
        return within(array, low, high) if dtype is _OBJECT else Integers(array, low, high)

    return operation


def _product_bounds(a: int, b: int, c: int, d: int) -> Bounds:
    corners = a * c, a * d, b * c, b * d
    return min(corners), max(corners)


def _quotient_bounds(a: int, b: int, c: int, d: int) -> Bounds:
    if c > 0:
        return min(a // c, a // d), max(b // c, b // d)
    return (0, b) if min(a, c) >= 0 else (-max(-a, b), max(-a, b))


def _bits_bounds(a: int, b: int, c: int, d: int) -> Bounds:
    top = 1 << max(-a, b, -c, d).bit_length()
    return 0 if min(a, c) >= 0 else -top, top - 1


def _modulo(left: Any, right: Any) -> Any:
    # numpy divides by a constant with vector instructions, but has none for the remainder.
    if isinstance(right, int) and isinstance(left, np.ndarray) and left.dtype != _OBJECT:
        return left - left // right * right
    return left % right


def _either(function: Callable[[int, int], int], ufunc: np.ufunc) -> Callable[[Any, Any], Any]:
    """numpy would turn two large Python integers into doubles or refuse them."""
    return lambda x, y: (function if type(x) is type(y) is int else ufunc)(x, y)


def _clipped(ufunc: np.ufunc) -> Any:
    """numpy's minimum and maximum use vector instructions only between two arrays."""

    def compute(left: Any, right: Any) -> Any:
        if isinstance(left, int):
            left, right = right, left
        return ufunc(left, np.full_like(left, right) if isinstance(right, int) else right)

    return compute


add = _operation(lambda x, y: x + y, lambda a, b, c, d: (a + c, b + d))
subtract = _operation(lambda x, y: x - y, lambda a, b, c, d: (a - d, b - c))
_multiply = _operation(lambda x, y: x * y, _product_bounds)
minimum = _operation(_either(min, _clipped(np.minimum)), lambda a, b, c, d: (min(a, c), min(b, d)))
maximum = _operation(_either(max, _clipped(np.maximum)), lambda a, b, c, d: (max(a, c), max(b, d)))
bit_and = _operation(lambda x, y: x & y, _bits_bounds)
bit_or = _operation(lambda x, y: x | y, _bits_bounds)
bit_xor = _operation(lambda x, y: x ^ y, _bits_bounds)
#: These three need a second operand that is nowhere 0.
floor_divide = _operation(lambda x, y: x // y, _quotient_bounds)
modulo = _operation(_modulo, lambda a, b, c, d: (min(c + 1, 0), max(d - 1, 0)))
gcd = _operation(_either(math.gcd, np.gcd), lambda a, b, c, d: (1, max(-c, d)))


def multiply(left: Whole, right: Whole) -> Whole:
    return right if left == 1 else left if right == 1 else _multiply(left, right)


def absolute(whole: Whole) -> Whole:
    if isinstance(whole, int):
        return abs(whole)
    if whole.low >= 0:
        return whole
    return Integers(np.abs(whole.array), 0, max(whole.high, -whole.low))


def less(left: Whole, right: Whole) -> Whole:
    a, b = bounds(left)
    c, d = bounds(right)
    return 1 if b < c else 0 if a >= d else of_mask(raw(left) < raw(right))


def at_most(left: Whole, right: Whole) -> Whole:
    a, b = bounds(left)
    c, d = bounds(right)
    return 1 if b <= c else 0 if a > d else of_mask(raw(left) <= raw(right))


def equal(left: Whole, right: Whole) -> Whole:
    a, b = bounds(left)
    c, d = bounds(right)
    if b < c or d < a:
        return 0
    if left is right or a == b == c == d:
        return 1
    return left if right == 1 and a >= 0 and b == 1 else of_mask(raw(left) == raw(right))


def negated(truth: Whole) -> Whole:
    return 1 - truth if isinstance(truth, int) else of_mask(~mask_of(truth))


def both(left: Whole, right: Whole) -> Whole:
    if isinstance(left, int):
        return left and right
    if isinstance(right, int):
        return right and left
    return of_mask(mask_of(left) & mask_of(right))


def either(left: Whole, right: Whole) -> Whole:
    if isinstance(left, int):
        return left or right
    if isinstance(right, int):
        return right or left
    return of_mask(mask_of(left) | mask_of(right))


def settled(truth: Whole) -> Whole:
    """Returns 0 or 1 if all rows agree."""
    if isinstance(truth, int):
        return truth
    count = np.count_nonzero(truth.array)
    return 0 if count == 0 else 1 if count == len(truth.array) else truth


def select(truth: Whole, yes: Whole, no: Whole) -> Whole:
    if isinstance(truth, int):
        return yes if truth else no
    a, b = bounds(yes)
    c, d = bounds(no)
    low, high = min(a, c), max(b, d)
    if low == high:
        return low
    dtype = type_for(low, high)
    first, second = cast(yes, dtype), cast(no, dtype)
    if dtype is _OBJECT:
        sides = np.asarray(first, _OBJECT), np.asarray(second, _OBJECT)
        return Integers(np.where(mask_of(truth), *sides), low, high)
    # np.where branches on each row, which a random mask makes ten times slower than this.
    return Integers(second ^ ((first ^ second) * cast(truth, dtype)), low, high)


def sign(whole: Whole) -> Whole:
    """Returns -1 for a negative number, and else 1."""
    return select(less(whole, 0), -1, 1)


def nonzero(whole: Whole) -> Whole:
    """Replaces 0 by 1, so that rows which do not use a quotient can be divided too."""
    return add(whole, zeros) if (zeros := settled(equal(whole, 0))) != 0 else whole


def truncated_quotient(left: Whole, right: Whole) -> Whole:
    signs = multiply(sign(left), sign(right))
    return multiply(signs, floor_divide(absolute(left), absolute(right)))
