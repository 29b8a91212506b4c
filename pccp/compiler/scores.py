"""Reads an objective or a requirement of `decide`: an expression over `mean(E)` and `prob(C)`."""

from __future__ import annotations

from fractions import Fraction

from pccp.model import meaning
from pccp.model.domain import NATURALS
from pccp.model.expr import Expr, Kind, Op, Operand, truth
from pccp.model.model import Variable
from pccp.syntax import tree
from pccp.syntax.source import Source
from pccp.syntax.spelling import spelt
from pccp.syntax.tree import Node

_ARITHMETIC = {"*": Op.MUL, "/": Op.DIVIDE, "abs": Op.ABS, "min": Op.MIN, "max": Op.MAX}
_LOGIC = {op.value: op for op in (Op.EQ, Op.NE, Op.LT, Op.LE, Op.NOT, Op.AND, Op.OR, Op.IFF)}


def is_a_measure(node: Node) -> bool:
    return isinstance(node, tree.Call) and node.name in ("mean", "prob") and len(node.args) == 1


def measures_in(node: Node) -> list[tree.Call]:
    return [x for x in tree.descendants([node]) if isinstance(x, tree.Call) and is_a_measure(x)]


def as_a_number(condition: Node) -> Node:
    return tree.Call(condition.at, "all", (tree.List(condition.at, (condition,)),))


class Measures:
    """Collects the terms whose means are needed. The variable with the index k is the k-th mean."""

    def __init__(self) -> None:
        self.terms: list[tuple[Node, Source]] = []
        #: The numbers of those that stand outside `mean` and `prob`, and so may not vary.
        self.plain: list[int] = []
        self._variables: dict[tuple[str, bool], Variable] = {}

    def expression(self, node: Node, source: Source) -> Operand:
        if isinstance(node, tree.Literal) and isinstance(node.value, (int, Fraction)):
            return node.value
        if isinstance(node, tree.Call) and is_a_measure(node):
            if inner := measures_in(node.args[0]):
                raise source.error(f"{inner[0].name} cannot stand inside {node.name}", inner[0].at)
            term = node.args[0] if node.name == "mean" else as_a_number(node.args[0])
            return self._mean_of(term, source, is_plain=False)
        name = node.operator if isinstance(node, tree.Operation) else getattr(node, "name", "")
        is_arithmetic = isinstance(node, tree.Addition) or (
            isinstance(node, tree.Operation) and name in ("-", "*", "/")
        )
        if not (measures_in(node) or is_arithmetic or name in ("<", "<=", ">", ">=")):
            return self._mean_of(node, source, is_plain=True)
        if not isinstance(node, (tree.Addition, tree.Operation, tree.Call)):
            raise _misplaced(node, source)
        args = [self.expression(arg, source) for arg in node.args]
        if isinstance(node, tree.Addition) or name == "-":
            flags = node.subtracted if isinstance(node, tree.Addition) else (True,)
            parts = [
                Expr(Op.SCALE, [-1 if x else 1, y], Kind.REAL)
                for x, y in zip(flags, args, strict=True)
            ]
            return Expr(Op.SUM, list(parts), Kind.REAL)
        if name in (">", ">="):
            return truth(Op.LT if name == ">" else Op.LE, args[::-1])
        if name in _LOGIC or name == "||":
            return truth(_LOGIC.get(name, Op.AND), args)
        if name == "^" and isinstance(args[1], int):
            return Expr(Op.POW, args, Kind.REAL)
        if name in _ARITHMETIC and len(args) == 2 - (name == "abs"):
            return meaning.folded(Expr(_ARITHMETIC[name], [], Kind.REAL), args)
        raise _misplaced(node, source)

    def _mean_of(self, term: Node, source: Source, *, is_plain: bool) -> Variable:
        key = spelt(term), is_plain
        if key not in self._variables:
            self._variables[key] = Variable(len(self.terms), NATURALS)
            self.plain += [len(self.terms)] * is_plain
            self.terms.append((term, source))
        return self._variables[key]


def _misplaced(node: Node, source: Source) -> Exception:
    return source.error(
        "means and chances can be combined only with + - * / ^ min max abs, comparisons and logic",
        node.at,
    )
