"""Evaluates expressions by the table of operators, on constants and on intervals."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any, assert_never

from pccp.model import enclosures
from pccp.model.domain import Domain
from pccp.model.enclosures import NOTHING, Interval
from pccp.model.expr import UNDEFINED, Expr, Kind, Op, Operand, Relation, Undefined
from pccp.model.global_definition import GlobalCall
from pccp.model.integers import checked, multiply
from pccp.model.operators import OPERATORS, Gives, Needs, Takes, kind_of


def value_of(operand: Operand, variable_value: Callable[[Operand], Operand]) -> Operand:
    """The value of an expression once every variable has one. If irrational, an expression."""
    if isinstance(operand, Expr):
        return folded(operand, [value_of(arg, variable_value) for arg in operand.args])
    return operand if is_constant(operand) else variable_value(operand)


def folded(like: Expr, args: list[Operand]) -> Operand:
    """The expression with other arguments, or its value if they are all constants."""
    if are_constants(args):
        return apply(like.op, args)
    return Expr(like.op, args, like.kind)


def make(op: Op, *args: Operand) -> Operand:
    """A constraint or an integer expression; or its value, if the arguments are all constants."""
    operands = list(args)
    return (
        apply(op, operands) if are_constants(operands) else Expr(op, operands, kind_of(op, False))
    )


def position_among(item: Operand, values: Domain) -> Operand:
    """The position, from 1, of an item that is one of these few values."""
    places = enumerate(values.members(), 1)
    return make(Op.SUM, *[make(Op.SCALE, i, make(Op.EQ, item, value)) for i, value in places])


def are_constants(operands: list[Operand]) -> bool:
    return all(is_constant(operand) for operand in operands)


def is_constant(operand: Operand) -> bool:
    return (
        isinstance(operand, (int, str, Undefined, Domain, Relation, GlobalCall))
        # Fraction's metaclass makes isinstance slow.
        or type(operand) is Fraction
    )


def apply(op: Op, args: list[Operand]) -> Operand:
    """The value of an operator on constants of the kinds that it takes."""
    if len(args) == 2:
        left, right = args[0], args[1]
        if isinstance(left, int) and isinstance(right, int):
            quick = _shortcut(op, left, right)
            if quick is not None:
                return quick
    row = OPERATORS[op]
    needs = row.needs
    if row.takes is not Takes.CONSTRAINTS and needs is not Needs.VALID_INDEX:
        for arg in args:
            if arg is UNDEFINED:
                return 0 if row.gives is Gives.TRUTH else UNDEFINED
    if needs is not Needs.NOTHING and not _is_met(needs, args):
        return UNDEFINED
    result = row.meaning(args)
    return 1 if result is True else 0 if result is False else result


def _shortcut(op: Op, left: int, right: int) -> int | None:
    """The commonest cases, or None. A call through the table would slow loops by a half."""
    if op is Op.SUM:
        return checked(left + right)
    if op is Op.MUL or op is Op.SCALE:
        return checked(multiply(left, right))
    if op is Op.EQ or op is Op.NE:
        return 1 if (left == right) == (op is Op.EQ) else 0
    if op is Op.LT or op is Op.LE:
        return 1 if left < right or (left == right and op is Op.LE) else 0
    if op is Op.MIN or op is Op.MAX:
        return left if (left < right) == (op is Op.MIN) else right
    if left >= 0 and right > 0:
        if op is Op.MOD or op is Op.REM:
            return left % right
        if op is Op.DIV or op is Op.QUOT:
            return left // right
    return None


def _is_met(needs: Needs, args: list[Any]) -> bool:
    if needs is Needs.VALID_INDEX:
        index = args[0]
        return isinstance(index, int) and 0 < index < len(args)
    return _holds_throughout(needs, args[-1], args[-1])


def _holds_throughout(needs: Needs, low: Any, high: Any) -> bool:
    if needs is Needs.NONZERO:
        return bool(low > 0 or high < 0)
    if needs is Needs.NOT_NEGATIVE:
        return bool(low >= 0)
    if needs is Needs.POSITIVE:
        return bool(low > 0)
    if needs is Needs.NOTHING or needs is Needs.VALID_INDEX:
        return True
    assert_never(needs)


def is_total(op: Op, args: list[Interval]) -> bool:
    """Whether the operator is defined for all arguments in these intervals."""
    needs = OPERATORS[op].needs
    if needs is Needs.VALID_INDEX:
        return bool(args[0][0] >= 1 and args[0][1] < len(args))
    return _holds_throughout(needs, args[-1][0], args[-1][1])


def enclose(op: Op, args: list[Interval]) -> Interval:
    """An interval with the values that the operator has where it is defined."""
    row = OPERATORS[op]
    is_strict = row.gives is not Gives.TRUTH and row.needs is not Needs.VALID_INDEX
    if is_strict and any(enclosures.is_empty(arg) for arg in args):
        return NOTHING
    return row.bounds(args)


def enclosure(operand: Operand, bounds_of: Callable[[Any], Interval]) -> Interval:
    """An interval with the values of a numeric expression, from the bounds of its variables."""
    if isinstance(operand, Expr):
        if operand.kind is Kind.TRUTH:
            return 0, 1
        return enclose(operand.op, [enclosure(arg, bounds_of) for arg in operand.args])
    if isinstance(operand, int) or type(operand) is Fraction:
        return operand, operand
    return NOTHING if is_constant(operand) else bounds_of(operand)
