"""Arithmetic on integers and fractions, for arguments where the operator is defined."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from pccp.model import integers
from pccp.model.domain import Domain
from pccp.model.expr import UNDEFINED, Expr, Kind, Op, Operand, unhandled
from pccp.model.integers import checked, multiply, power_fits, too_large, trunc_div
from pccp.support import limits


def _within_limit(number: Any) -> Operand:
    if isinstance(number, int):
        return checked(number)
    checked(number.numerator)
    checked(number.denominator)
    return number


def total(args: list[Any]) -> Operand:
    whole = 0
    fraction: Any = None
    for arg in args:
        if isinstance(arg, int):
            whole += arg
        else:
            fraction = arg if fraction is None else fraction + arg
    if fraction is None:
        return checked(whole)
    return _within_limit(fraction if whole == 0 else fraction + whole)


def product(args: list[Any]) -> Operand:
    left, right = args[0], args[1]
    if isinstance(left, int) and isinstance(right, int):
        return checked(multiply(left, right))
    return _within_limit(left * right)


def ratio(args: list[Any]) -> Operand:
    return _within_limit(Fraction(args[0], args[1]))


def truncated_remainder(args: list[Any]) -> Operand:
    dividend: int = args[0]
    divisor: int = args[1]
    return dividend - divisor * trunc_div(dividend, divisor)


def power(args: list[Any]) -> Operand:
    base, exponent = args[0], args[1]
    if isinstance(base, int):
        return _integer_power(base, exponent)
    top, bottom = base.numerator, base.denominator
    return Fraction(_integer_power(top, exponent), _integer_power(bottom, exponent))


def _integer_power(base: int, exponent: int) -> int:
    if not power_fits(base, exponent):
        raise too_large()
    return checked(integers.power(base, exponent))


def shifted_left(args: list[Any]) -> Operand:
    return checked(args[0] << min(args[1], limits.INTEGER_BITS + 1))


def shifted_right(args: list[Any]) -> Operand:
    return args[0] >> min(args[1], limits.INTEGER_BITS + 1)


def least(args: list[Any]) -> Operand:
    return _real_if_any_is(min(args), args) if args else UNDEFINED


def greatest(args: list[Any]) -> Operand:
    return _real_if_any_is(max(args), args) if args else UNDEFINED


def _real_if_any_is(number: Any, args: list[Any]) -> Operand:
    return Fraction(number) if any(type(arg) is Fraction for arg in args) else number


def irrational(op: Op, number: Any) -> Operand:
    """Where the function's value is no fraction, the expression itself stands for it."""
    value = rational_value(op, number)
    return Expr(op, [number], Kind.REAL) if value is None else value


def rational_value(op: Op, number: Any) -> Fraction | None:
    """The value of an irrational function in the few places where it is a fraction."""
    if op is Op.SQRT:
        root = Fraction(math.isqrt(number.numerator), math.isqrt(number.denominator))
        return root if root * root == number else None
    if op is Op.LOG:
        return Fraction(0) if number == 1 else None
    if op is Op.SIN:
        return Fraction(0) if number == 0 else None
    if op is Op.EXP or op is Op.COS:
        return Fraction(1) if number == 0 else None
    raise unhandled(op, "exact arithmetic")


def is_member(value: Any, domain: Domain) -> bool:
    return domain.has_number(value) if type(value) is Fraction else domain.contains(value)
