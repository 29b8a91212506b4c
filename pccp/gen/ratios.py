"""Clears constant denominators, so that decimals and halves are compared as integers."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from pccp.model import meaning
from pccp.model.expr import Expr, Op, Operand
from pccp.model.reals import is_real_valued


def over_one_denominator(operands: list[Any]) -> tuple[list[Operand], int] | None:
    """Returns integer expressions for the numerators, or None if there are none."""
    ratios = list(filter(None, map(_as_ratio, operands)))
    if len(ratios) < len(operands):
        return None
    common = math.lcm(*[bottom for _, bottom in ratios])
    return [_times(common // bottom, top) for top, bottom in ratios], common


def _times(factor: int, operand: Operand) -> Operand:
    return operand if factor == 1 else meaning.make(Op.SCALE, factor, operand)


def _as_ratio(operand: Any) -> tuple[Operand, int] | None:
    if type(operand) is Fraction:
        return operand.numerator, operand.denominator
    if not is_real_valued(operand):
        return operand, 1
    if not isinstance(operand, Expr):
        return None
    op, args = operand.op, operand.args
    last: Any = args[-1]
    if op is Op.DIVIDE and type(last) in (int, Fraction) and last:
        op, args = Op.MUL, [args[0], 1 / Fraction(last)]
    if op in (Op.SUM, Op.ABS, Op.MIN, Op.MAX, Op.ELEMENT):
        index = args[: op is Op.ELEMENT]
        found = over_one_denominator(args[len(index) :])
        return found and (meaning.make(op, *index, *found[0]), found[1])
    ratios = list(filter(None, map(_as_ratio, args)))
    if len(ratios) == len(args) and op in (Op.MUL, Op.SCALE):
        tops = [top for top, _ in ratios if top != 1] or [1]
        return meaning.make(Op.MUL, *tops) if tops[1:] else tops[0], math.prod(x for _, x in ratios)
    if len(ratios) == len(args) and op is Op.POW and type(last) is int and last >= 0:
        return meaning.make(op, ratios[0][0], last), ratios[0][1] ** last
    return None
