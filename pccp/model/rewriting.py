"""Constraints rewritten to others that mean the same."""

from __future__ import annotations

from typing import Final

from pccp.model import meaning
from pccp.model.expr import Expr, Op, Operand, truth
from pccp.model.model import Variable
from pccp.model.operators import may_be_undefined


def substituted(operand: Operand, images: dict[object, Operand]) -> Operand:
    """`images` has each variable, and gets each expression, so that shared ones stay shared."""
    if isinstance(operand, Variable):
        return images[operand]
    if not isinstance(operand, Expr):
        return operand
    if operand not in images:
        images[operand] = meaning.folded(operand, [substituted(a, images) for a in operand.args])
    return images[operand]


def conjuncts(constraint: Operand) -> list[Operand]:
    """Without those that always hold."""
    found: list[Operand] = []
    pending = [constraint]
    while pending:
        part = pending.pop()
        if not isinstance(part, Expr):
            if not (isinstance(part, int) and part == 1):
                found.append(part)
        elif part.op is Op.AND:
            pending.extend(reversed(part.args))
        elif not (part.op is Op.EQ and isinstance(part.args[0], Variable) and _is_twice(part)):
            found.append(part)
    return found


def simplified(constraint: Operand, wanted: bool = True) -> Operand:
    """It or its negation, with no constants under connectives and negations pushed down."""
    if not isinstance(constraint, (Expr, Variable)):
        return 1 if (constraint == 1) == wanted else 0
    if isinstance(constraint, Expr):
        op, args = constraint.op, constraint.args
        if op is Op.NOT:
            return simplified(args[0], not wanted)
        if op is Op.AND or op is Op.OR:
            return _connected((op is Op.AND) == wanted, [simplified(arg, wanted) for arg in args])
        if op is Op.IFF:
            for side in range(2):
                if meaning.is_constant(args[side]):
                    return simplified(args[1 - side], (args[side] == 1) == wanted)
        elif not wanted and op in _OPPOSITES and not any(may_be_undefined(arg) for arg in args):
            return truth(_OPPOSITES[op], args[::-1])
    return constraint if wanted else truth(Op.NOT, [constraint])


_OPPOSITES: Final = {Op.EQ: Op.NE, Op.NE: Op.EQ, Op.LT: Op.LE, Op.LE: Op.LT}


def _connected(every: bool, parts: list[Operand]) -> Operand:
    if (0 if every else 1) in parts:
        return 0 if every else 1
    rest = [part for part in parts if not isinstance(part, int)]
    if len(rest) <= 1:
        return rest[0] if rest else 1 if every else 0
    return truth(Op.AND if every else Op.OR, rest)


def _is_twice(equation: Expr) -> bool:
    return equation.args[0] is equation.args[1]
