"""What each operator means. The runtime computes with this, and propagators are tested by it."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from pccp.model.domain import Domain
from pccp.model.expr import (
    UNDEFINED,
    Expr,
    Kind,
    Op,
    Operand,
    Relation,
    Undefined,
    is_comparison,
    is_connective,
    is_irrational,
)
from pccp.model.integers import checked, multiply, power, power_fits, too_large, trunc_div
from pccp.support import limits


def value_of(operand: Operand, variable_value: Callable[[Operand], Operand]) -> Operand:
    """The value of an expression once every variable has one. If irrational, an expression."""
    if isinstance(operand, Expr):
        return folded(operand, [value_of(arg, variable_value) for arg in operand.args])
    return operand if is_constant(operand) else variable_value(operand)


def folded(like: Expr, args: list[Operand]) -> Operand:
    """The expression with other arguments, or its value if they are all constants."""
    if all(is_constant(arg) for arg in args):
        return apply(like.op, args)
    return Expr(like.op, args, like.kind)


def is_constant(operand: Operand) -> bool:
    return (
        isinstance(operand, (int, str, Undefined, Domain, Relation))
        # Fraction's metaclass makes isinstance slow.
        or type(operand) is Fraction
    )


def apply(op: Op, args: list[Operand]) -> Operand:
    """An operator on constants of the kinds that it accepts."""
    if op is Op.ELEMENT:
        index = args[0]
        return args[index] if isinstance(index, int) and 0 < index < len(args) else UNDEFINED
    if is_connective(op):
        return 1 if _connect(op, args) else 0
    for arg in args:
        if arg is UNDEFINED:
            return 0 if is_comparison(op) else UNDEFINED
    if len(args) == 2:
        left, right = args[0], args[1]
        if isinstance(left, int) and isinstance(right, int):
            return _on_integers(op, left, right)
    if is_comparison(op):
        return 1 if _compare(op, args) else 0
    if is_irrational(op):
        return _irrational(op, args[0])
    result = _on_numbers(op, args)
    if isinstance(result, int):
        return checked(result)
    if isinstance(result, Fraction):
        checked(result.numerator)
        checked(result.denominator)
    return result


def _irrational(op: Op, number: Any) -> Operand:
    if (op is Op.SQRT and number < 0) or (op is Op.LOG and number <= 0):
        return UNDEFINED
    value = rational_value(op, number)
    return Expr(op, [number], Kind.REAL) if value is None else value


def rational_value(op: Op, number: Any) -> Fraction | None:
    """Of an irrational function, in the few places where it has one."""
    if op is Op.SQRT:
        root = Fraction(math.isqrt(number.numerator), math.isqrt(number.denominator))
        return root if root * root == number else None
    if number != (1 if op is Op.LOG else 0):
        return None
    return Fraction(1 if op is Op.EXP or op is Op.COS else 0)


def _connect(op: Op, args: list[Operand]) -> bool:
    holding = args.count(1)
    if op is Op.AND:
        return holding == len(args)
    if op is Op.OR:
        return holding > 0
    if op is Op.NOT:
        return holding == 0
    return holding != 1


def _compare(op: Op, args: list[Any]) -> bool:
    if op is Op.ALL_DIFFERENT or op is Op.ALL_DISTINCT:
        return len(set(args)) == len(args)
    if op is Op.RELATION:
        return bool(args[0].test(tuple(args[1:])))
    if op is Op.LEX:
        return args[: len(args) // 2] <= args[len(args) // 2 :]
    left, right = args
    if op is Op.IN:
        if type(left) is Fraction:
            return bool(right.has_number(left))
        return bool(right.contains(left))
    if op is Op.EQ:
        return bool(left == right)
    if op is Op.NE:
        return bool(left != right)
    return bool(left < right if op is Op.LT else left <= right)


def _on_integers(op: Op, left: int, right: int) -> Operand:
    if op is Op.SUM:
        return checked(left + right)
    if op is Op.MUL or op is Op.SCALE:
        return checked(multiply(left, right))
    if op is Op.EQ:
        return 1 if left == right else 0
    if op is Op.NE or op is Op.ALL_DIFFERENT or op is Op.ALL_DISTINCT:
        return 1 if left != right else 0
    if op is Op.LT:
        return 1 if left < right else 0
    if op is Op.LE or op is Op.LEX:
        return 1 if left <= right else 0
    if op is Op.MIN:
        return min(left, right)
    if op is Op.MAX:
        return max(left, right)
    if op is Op.BIT_AND:
        return left & right
    if op is Op.BIT_OR:
        return left | right
    if op is Op.BIT_XOR:
        return left ^ right
    if op is Op.POW or op is Op.SHIFT_LEFT or op is Op.SHIFT_RIGHT:
        return UNDEFINED if right < 0 else _raise(op, left, right)
    return UNDEFINED if right == 0 else _divide(op, left, right)


def _raise(op: Op, base: int, exponent: int) -> int:
    if op is Op.SHIFT_RIGHT:
        return base >> min(exponent, limits.INTEGER_BITS + 1)
    if op is Op.SHIFT_LEFT:
        return checked(base << min(exponent, limits.INTEGER_BITS + 1))
    if not power_fits(base, exponent):
        raise too_large()
    return checked(power(base, exponent))


def _divide(op: Op, dividend: int, divisor: int) -> Operand:
    if op is Op.DIV:
        return dividend // divisor
    if op is Op.MOD:
        return dividend % divisor
    if op is Op.QUOT:
        return trunc_div(dividend, divisor)
    if op is Op.REM:
        return dividend - divisor * trunc_div(dividend, divisor)
    return Fraction(dividend, divisor)


def _on_numbers(op: Op, args: list[Any]) -> Operand:
    if op is Op.SUM:
        total: Any = 0
        for arg in args:
            total = total + arg
        return total
    if op is Op.ABS:
        return abs(args[0])
    if op is Op.MIN or op is Op.MAX:
        if not args:
            return UNDEFINED
        extreme = min(args) if op is Op.MIN else max(args)
        return Fraction(extreme) if any(type(arg) is Fraction for arg in args) else extreme
    left, right = args
    if op is Op.DIVIDE:
        return UNDEFINED if right == 0 else left / right
    if op is Op.POW:
        if right < 0:
            return UNDEFINED
        return Fraction(_raise(op, left.numerator, right), _raise(op, left.denominator, right))
    return left * right
