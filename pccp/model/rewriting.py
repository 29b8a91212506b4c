"""Constraints rewritten to others that mean the same."""

from __future__ import annotations

from typing import Any, Final

from mypy_extensions import mypyc_attr

from pccp.model import meaning
from pccp.model.expr import Expr, Op, Operand, truth
from pccp.model.model import Variable
from pccp.model.operators import may_be_undefined
from pccp.model.shapes import is_nested, like, parts_of


@mypyc_attr(allow_interpreted_subclasses=True)
class Rewriter:
    """Rebuilds expressions from the leaves up, and computes the parts that become constant.

    If there is a `done`, it gets the image of each expression and variable, so that what was
    shared stays shared. What is in it from the start is replaced by its entry.
    """

    def __init__(self, done: dict[object, Operand] | None = None) -> None:
        self._done = done

    def rewrite(self, operand: Operand) -> Operand:
        if not isinstance(operand, (Expr, Variable)) and meaning.is_constant(operand):
            return operand
        done = self._done
        image = None if done is None else done.get(operand)
        if image is None:
            image = (
                self.expression(operand) if isinstance(operand, Expr) else self.variable(operand)
            )
            if done is not None:
                done[operand] = image
        return image

    def variable(self, variable: Any) -> Operand:
        """The image of a model's or the engine's variable."""
        raise KeyError(variable)

    def expression(self, expression: Expr) -> Operand:
        return meaning.folded(expression, [self.rewrite(arg) for arg in expression.args])


def substituted(operand: Operand, images: dict[object, Operand]) -> Operand:
    """`images` has each variable, and gets each expression, so that shared ones stay shared."""
    if is_nested(operand):
        return like(operand, [substituted(item, images) for item in parts_of(operand)])
    return Rewriter(images).rewrite(operand)


def conjuncts(constraint: Operand) -> list[Operand]:
    """The parts of a conjunction, without those that always hold."""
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
    """The constraint or its negation, with negations pushed down and no constant conditions."""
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


def implication(guard: Operand, constraint: Operand) -> Operand:
    """Returns `guard -> constraint` as one flat disjunction."""
    parts = [simplified(guard, False), constraint]
    flat: list[Operand] = []
    for part in parts:
        flat.extend(part.args if isinstance(part, Expr) and part.op is Op.OR else [part])
    return _connected(False, flat)
