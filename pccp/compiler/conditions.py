"""Reads a plain condition straight into a constraint on a model, without running a program."""

from __future__ import annotations

from typing import Any

from pccp.model import meaning
from pccp.model.domain import Domain, domain_of
from pccp.model.expr import Expr, Op, Operand
from pccp.model.model import Variable, is_symbolic, is_truth
from pccp.model.operators import OPERATORS, Gives, is_connective
from pccp.model.ranges import span
from pccp.syntax import tree
from pccp.syntax.tree import Node

_OPERATORS = {
    op.value: op
    for op, row in OPERATORS.items()
    if row.is_symbol and row.gives in (Gives.NUMBER, Gives.TRUTH)
} | {"||": Op.AND}
_MIRRORED = {">": Op.LT, ">=": Op.LE}


class NotPlainError(Exception):
    """Only the compiler and the runtime can tell what it means, or what is wrong with it."""


def constraint_of(node: Node, shown: dict[str, Any]) -> Operand:
    """Takes operators on integers, symbols, and the shown variables with their constant indices."""
    found = _single(node, shown)
    if not _is_a_condition(found):
        raise NotPlainError
    return found


def _is_a_condition(operand: Operand) -> bool:
    return isinstance(operand, Expr) and is_truth(operand)


def _single(node: Node, shown: dict[str, Any]) -> Operand:
    found = _value(node, shown)
    if type(found) not in (int, str, Variable, Expr):
        raise NotPlainError
    return found


def _value(node: Node, shown: dict[str, Any]) -> Any:
    if isinstance(node, tree.Literal):
        return node.value
    if isinstance(node, tree.VariableName):
        return shown.get(node.name)
    if isinstance(node, tree.Index):
        found = _value(node.base, shown)
        for index in (_value(each, shown) for each in node.indices):
            is_valid = type(found) is list and type(index) is int and 0 < index <= len(found)
            found = found[index - 1] if is_valid else None
        return found
    if isinstance(node, tree.Set):
        items = [_value(item, shown) for item in node.items]
        return domain_of(items) if all(type(item) in (int, str) for item in items) else None
    if isinstance(node, tree.Addition):
        parts = zip(_integers(node.args, shown), node.subtracted, strict=True)
        return meaning.make(
            Op.SUM, *[meaning.make(Op.SCALE, -1, x) if no else x for x, no in parts]
        )
    return _operation(node.operator, node.args, shown) if isinstance(node, tree.Operation) else None


def _operation(name: str, args: tuple[Node, ...], shown: dict[str, Any]) -> Any:
    if name == "..":
        low, high = _integers(args, shown)
        return Domain(span(low, high), []) if type(low) is int and type(high) is int else None
    if name == "in" and type(values := _value(args[1], shown)) is Domain:
        return meaning.make(Op.IN, _single(args[0], shown), values)
    if name == "-" and len(args) == 1:
        return meaning.make(Op.SCALE, -1, *_integers(args, shown))
    if name in _MIRRORED:
        return meaning.make(_MIRRORED[name], *_integers(args[::-1], shown))
    if (op := _OPERATORS.get(name)) is None:
        return None
    if is_connective(op):
        return meaning.make(op, *[constraint_of(arg, shown) for arg in args])
    if op in (Op.EQ, Op.NE):
        return meaning.make(op, *[_single(arg, shown) for arg in args])
    return meaning.make(op, *_integers(args, shown))


def _integers(nodes: tuple[Node, ...], shown: dict[str, Any]) -> list[Any]:
    found = [_single(node, shown) for node in nodes]
    if any(map(is_symbolic, found)):
        raise NotPlainError
    return found
