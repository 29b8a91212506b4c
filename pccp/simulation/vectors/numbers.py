"""Arithmetic on vectors of integers, exact fractions and doubles.

An operation returns `NotImplemented` where it has no quick way. The rows are then taken one by one.
"""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from pccp.model.expr import Op
from pccp.simulation.vectors import integers
from pccp.simulation.vectors.kinds import Fractions, Integers, Vector, Whole

# The levels of numbers. A result has the highest level of its operands.
WHOLE, EXACT, DOUBLE, NO_NUMBER = range(4)
_LEVELS = {int: WHOLE, Integers: WHOLE, Fraction: EXACT, Fractions: EXACT}
_LEVELS |= {float: DOUBLE, np.ndarray: DOUBLE}
#: A ratio is put in lowest terms when its denominator passes this, so that products still fit.
_LARGE_DENOMINATOR = 2**31
#: A larger exponent or shift is left to the exact arithmetic, which knows the limit on integers.
_LARGEST_EXPONENT = 64


def level(*vectors: Vector) -> int:
    return max([_LEVELS.get(type(vector), NO_NUMBER) for vector in vectors], default=WHOLE)


def top_and_bottom(number: Vector) -> tuple[Whole, Whole]:
    if type(number) is Fractions:
        return number.top, number.bottom
    return (number, 1) if type(number) is Integers else (number.numerator, number.denominator)


def ratio(top: Whole, bottom: Whole) -> Vector:
    if isinstance(top, int) and isinstance(bottom, int):
        return Fraction(top, bottom)
    if isinstance(bottom, Integers) and bottom.high > _LARGE_DENOMINATOR:
        common = integers.gcd(top, bottom)
        top, bottom = integers.floor_divide(top, common), integers.floor_divide(bottom, common)
        bottom = integers.tightened(bottom)
    elif isinstance(bottom, int) and bottom > _LARGE_DENOMINATOR:
        assert isinstance(top, Integers)
        common = math.gcd(bottom, int(top.array[0]), int(top.array[-1]))
        if common > 1 and (common := math.gcd(common, int(np.gcd.reduce(top.array)))) > 1:
            top, bottom = integers.floor_divide(top, common), bottom // common
    if isinstance(top, int) and isinstance(bottom, int):
        return Fraction(top, bottom)
    return Fractions(top, bottom)


def over_one_bottom(numbers: Sequence[Vector]) -> tuple[list[Whole], Whole]:
    """Returns the numerators of exact numbers over a common denominator, and that denominator."""
    pairs = list(map(top_and_bottom, numbers))
    shared = math.lcm(*[bottom for _, bottom in pairs if isinstance(bottom, int)])
    varying = list({id(b): b for _, b in pairs if isinstance(b, Integers)}.values())
    tops = []
    for top, bottom in pairs:
        top = integers.multiply(top, shared // bottom if isinstance(bottom, int) else shared)
        others = [other for other in varying if other is not bottom]
        tops.append(functools.reduce(integers.multiply, others, top))
    factors: list[Whole] = [shared, *varying]
    return tops, functools.reduce(integers.multiply, factors)


def doubles(number: Vector) -> Any:
    """Raises OverflowError if a number is too large for a double."""
    if type(number) is np.ndarray:
        return number
    if type(number) is Integers:
        return number.array.astype(np.float64)
    if type(number) is not Fractions:
        return float(number)
    if any(max(map(abs, integers.bounds(part))) > 2**1000 for part in top_and_bottom(number)):
        exact = integers.cast(number.top, object) / integers.cast(number.bottom, object)
        return exact.astype(np.float64)
    return doubles(number.top) / doubles(number.bottom)


def logarithms(number: Vector) -> Any:
    """Returns the logarithms of numbers that are not negative, however large or small."""
    if level(number) == EXACT:
        top, bottom = top_and_bottom(number)
        return logarithms(top) - logarithms(bottom)
    if type(number) is int:
        return math.log(number) if number else -math.inf
    if type(number) is Integers and number.array.dtype == object:
        return np.array(list(map(logarithms, number.array.tolist())))
    return np.log(doubles(number))


def _in_doubles(function: Callable[..., Any], *numbers: Vector) -> Vector:
    try:
        result = function(
            *[np.float64(x) if type(x) is float else x for x in map(doubles, numbers)]
        )
    except (FloatingPointError, OverflowError):
        return NotImplemented
    return result if type(result) is np.ndarray else float(result)


def _additive(
    on_integers: Callable[[Whole, Whole], Whole], on_doubles: Callable[[Any, Any], Any]
) -> Callable[[Vector, Vector], Vector]:
    """Makes an operation that keeps a common denominator."""

    def operation(left: Vector, right: Vector) -> Vector:
        highest = level(left, right)
        if highest == WHOLE:
            return on_integers(left, right)
        if highest == EXACT:
            tops, bottom = over_one_bottom([left, right])
            return ratio(on_integers(*tops), bottom)
        return _in_doubles(on_doubles, left, right) if highest == DOUBLE else NotImplemented

    return operation


add = _additive(integers.add, operator.add)
subtract = _additive(integers.subtract, operator.sub)
minimum = _additive(integers.minimum, np.minimum)
maximum = _additive(integers.maximum, np.maximum)


def select(truth: Integers, yes: Vector, no: Vector) -> Vector:
    highest = level(yes, no)
    if highest == WHOLE:
        return integers.select(truth, yes, no)
    if highest == DOUBLE:
        return _in_doubles(functools.partial(np.where, integers.mask_of(truth)), yes, no)
    (a, b), (c, d) = top_and_bottom(yes), top_and_bottom(no)
    if isinstance(b, int) and isinstance(d, int):
        (a, c), bottom = over_one_bottom([yes, no])
        return ratio(integers.select(truth, a, c), bottom)
    return ratio(integers.select(truth, a, c), integers.select(truth, b, d))


def multiply(left: Vector, right: Vector) -> Vector:
    highest = level(left, right)
    if highest == WHOLE:
        return integers.multiply(left, right)
    if highest == EXACT:
        (a, b), (c, d) = top_and_bottom(left), top_and_bottom(right)
        return ratio(integers.multiply(a, c), integers.multiply(b, d))
    return _in_doubles(operator.mul, left, right) if highest == DOUBLE else NotImplemented


def divide(left: Vector, right: Vector) -> Vector:
    highest = level(left, right)
    if highest == DOUBLE:
        return _in_doubles(lambda x, y: x / np.where(y == 0, 1.0, y)[()], left, right)
    if highest == NO_NUMBER:
        return NotImplemented
    (a, b), (c, d) = top_and_bottom(left), top_and_bottom(right)
    top = integers.multiply(a, integers.multiply(d, integers.sign(c)))
    return ratio(top, integers.multiply(b, integers.absolute(integers.nonzero(c))))


def absolute(number: Vector) -> Vector:
    if level(number) == WHOLE:
        return integers.absolute(number)
    if level(number) == EXACT:
        top, bottom = top_and_bottom(number)
        return ratio(integers.absolute(top), bottom)
    return abs(number) if level(number) == DOUBLE else NotImplemented


def power(base: Vector, exponent: Vector) -> Vector:
    if level(base) == NO_NUMBER or level(exponent) != WHOLE:
        return NotImplemented
    if level(base) == DOUBLE:
        return _in_doubles(np.power, base, integers.maximum(exponent, 0))
    if integers.tight_bounds(exponent)[1] > _LARGEST_EXPONENT:
        return NotImplemented
    # This is exponentiation by squaring, with one bit of the exponent at a time.
    result: Vector = 1 if level(base) == WHOLE else Fraction(1)
    exponent = integers.maximum(exponent, 0)
    while True:
        bit = integers.modulo(exponent, 2)
        if bit != 0:
            result = multiply(result, base if isinstance(bit, int) else select(bit, base, 1))
        exponent = integers.floor_divide(exponent, 2)
        if exponent == 0:
            return result
        base = multiply(base, base)


def _comparison(
    on_integers: Callable[[Whole, Whole], Whole], on_doubles: Callable[[Any, Any], Any]
) -> Callable[[Vector, Vector], Vector]:
    def comparison(left: Vector, right: Vector) -> Vector:
        highest = level(left, right)
        if highest == WHOLE:
            return on_integers(left, right)
        if highest == EXACT:
            return on_integers(*over_one_bottom([left, right])[0])
        result = _in_doubles(on_doubles, left, right) if highest == DOUBLE else NotImplemented
        if type(result) is np.ndarray:
            return integers.of_mask(result)
        return result if result is NotImplemented else int(result)

    return comparison


less = _comparison(integers.less, operator.lt)
at_most = _comparison(integers.at_most, operator.le)
equal = _comparison(integers.equal, operator.eq)


def _of_integers(operation: Callable[[Whole, Whole], Vector]) -> Callable[..., Vector]:
    return lambda x, y: operation(x, y) if level(x, y) == WHOLE else NotImplemented


def _dividing(operation: Callable[[Whole, Whole], Whole]) -> Callable[..., Vector]:
    return _of_integers(lambda x, y: operation(x, integers.nonzero(y)))


def _shifting(operation: Callable[[Whole, Whole], Whole]) -> Callable[..., Vector]:
    def shift(left: Whole, right: Whole) -> Vector:
        factor = power(2, right)
        return factor if factor is NotImplemented else operation(left, factor)

    return _of_integers(shift)


def _remainder(left: Whole, right: Whole) -> Whole:
    sizes = integers.modulo(integers.absolute(left), integers.absolute(right))
    return integers.multiply(integers.sign(left), sizes)


def _irrational(ufunc: Callable[[Any], Any]) -> Callable[[Vector], Vector]:
    return lambda x: _in_doubles(ufunc, x) if level(x) != NO_NUMBER else NotImplemented


#: The operators with one or two operands. A row where one is undefined gets some legal value.
OPERATIONS: dict[Op, Callable[..., Vector]] = {
    Op.SUM: add,
    Op.SCALE: multiply,
    Op.MUL: multiply,
    Op.DIVIDE: divide,
    Op.QUOT: _dividing(integers.truncated_quotient),
    Op.REM: _dividing(_remainder),
    Op.DIV: _dividing(integers.floor_divide),
    Op.MOD: _dividing(integers.modulo),
    Op.POW: power,
    Op.SHIFT_LEFT: _shifting(integers.multiply),
    Op.SHIFT_RIGHT: _shifting(integers.floor_divide),
    Op.ABS: absolute,
    Op.MIN: minimum,
    Op.MAX: maximum,
    Op.BIT_AND: _of_integers(integers.bit_and),
    Op.BIT_OR: _of_integers(integers.bit_or),
    Op.BIT_XOR: _of_integers(integers.bit_xor),
    Op.SQRT: _irrational(lambda x: np.sqrt(abs(x))),
    Op.EXP: _irrational(np.exp),
    Op.LOG: _irrational(lambda x: np.log(np.where(x > 0, x, 1.0)[()])),
    Op.SIN: _irrational(np.sin),
    Op.COS: _irrational(np.cos),
    Op.LT: less,
    Op.LE: at_most,
}
