"""Python expressions on integers, as expressions that the engine can propagate."""

from __future__ import annotations

import ast
import itertools
from collections.abc import Hashable, Mapping

from pccp.model.expr import Op, Operand, integer, truth
from pccp.model.model import Variable
from pccp.support import limits

_COMPARISONS: dict[type, tuple[Op, bool]] = {
    ast.Eq: (Op.EQ, False),
    ast.NotEq: (Op.NE, False),
    ast.Lt: (Op.LT, False),
    ast.LtE: (Op.LE, False),
    ast.Gt: (Op.LT, True),
    ast.GtE: (Op.LE, True),
}


class _NoCounterpartError(Exception):
    pass


def translate(node: ast.expr, variables: Mapping[Hashable, Variable]) -> Operand | None:
    """Translates a condition, or returns None unless it would mean the same, errors included."""
    try:
        return _PythonTranslator(variables).condition(node, 0)
    except _NoCounterpartError:
        return None


class _PythonTranslator:
    def __init__(self, variables: Mapping[Hashable, Variable]) -> None:
        self._variables = variables

    def condition(self, node: ast.expr, depth: int) -> Operand:
        match node:
            case ast.BoolOp() if depth < limits.NESTING:
                parts = [self.condition(value, depth + 1) for value in node.values]
                return truth(Op.AND if isinstance(node.op, ast.And) else Op.OR, parts)
            case ast.UnaryOp(op=ast.Not()) if depth < limits.NESTING:
                return truth(Op.NOT, [self.condition(node.operand, depth + 1)])
            case ast.Compare() if all(type(op) in _COMPARISONS for op in node.ops):
                sides = [self._number(side, depth + 1) for side in (node.left, *node.comparators)]
                links: list[Operand] = []
                for sign, pair in zip(node.ops, itertools.pairwise(sides), strict=True):
                    op, mirrored = _COMPARISONS[type(sign)]
                    links.append(truth(op, list(reversed(pair) if mirrored else pair)))
                return truth(Op.AND, links)
        return truth(Op.NE, [self._number(node, depth + 1), 0])

    def _number(self, node: ast.expr, depth: int) -> Operand:
        if depth > limits.NESTING:
            raise _NoCounterpartError
        match node:
            case ast.Constant(value=int(value)):
                return int(value)
            case ast.Name() if node.id in self._variables:
                return self._variables[node.id]
            case ast.UnaryOp(op=ast.USub()):
                return integer(Op.SCALE, [-1, self._number(node.operand, depth + 1)])
            case ast.Call(func=ast.Name(id="abs"), args=[argument], keywords=[]):
                return integer(Op.ABS, [self._number(argument, depth + 1)])
            case ast.BinOp():
                left, right = (self._number(side, depth + 1) for side in (node.left, node.right))
                return _binary(node.op, left, right)
        raise _NoCounterpartError


def _binary(sign: ast.operator, left: Operand, right: Operand) -> Operand:
    match sign:
        case ast.Add():
            return integer(Op.SUM, [left, right])
        case ast.Sub():
            return integer(Op.SUM, [left, integer(Op.SCALE, [-1, right])])
        case ast.Mult():
            return integer(Op.MUL, [left, right])
        case ast.FloorDiv() | ast.Mod() | ast.Pow() if isinstance(right, int) and right > 0:
            op = (
                Op.POW
                if isinstance(sign, ast.Pow)
                else Op.MOD
                if isinstance(sign, ast.Mod)
                else Op.DIV
            )
            return integer(op, [left, right])
    raise _NoCounterpartError
