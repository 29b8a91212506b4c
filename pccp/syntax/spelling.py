"""Spells a term of the tree, for messages."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from fractions import Fraction

from pccp.model.shapes import step_text
from pccp.support.text import fraction_text, symbol_text
from pccp.syntax import tree
from pccp.syntax.tree import Node

#: The operators of each level of the grammar, from the loosest.
_LEVELS = (
    "||",
    "if",
    "<->",
    "-> <-",
    "or",
    "and",
    "not",
    "= != < <= > >= in ins",
    "\\/",
    "..",
    "+",
    "* / // div mod rem << >>",
    "-",
    "^",
    "[]",
)
_LEVEL_OF = {sign: level for level, signs in enumerate(_LEVELS) for sign in signs.split()}


def spelt(node: Node, index_text: Callable[[Node], str | None] = lambda _: None) -> str:
    """`index_text` may give the value of an index, to stand in its place."""
    return _Speller(index_text).text(node, 0)


class _Speller:
    def __init__(self, index_text: Callable[[Node], str | None]) -> None:
        self._index_text = index_text

    def text(self, node: Node, least: int) -> str:
        """Puts brackets around it if it is looser than the level `least`."""
        sign, text = self._bare(node)
        return f"({text})" if _LEVEL_OF[sign] < least else text

    def _bare(self, node: Node) -> tuple[str, str]:
        match node:
            case tree.Operation(operator=sign, args=(operand,)):
                return sign, sign + " " * sign.isalpha() + self.text(operand, _LEVEL_OF[sign])
            case tree.Operation(operator=sign):
                between = {"||": ", ", "..": ".."}.get(sign, f" {node.spelling or sign} ")
                return sign, between.join(self.text(x, _LEVEL_OF[sign] + 1) for x in node.args)
            case tree.Addition():
                parts = [self.text(arg, _LEVEL_OF["*"]) for arg in node.args]
                signs = ["", *[" - " if minus else " + " for minus in node.subtracted[1:]]]
                return "+", "".join(map(str.__add__, signs, parts))
            case tree.If():
                parts = [
                    f"if {self.text(condition, 2)} then {self.text(then, 2)}"
                    for _, condition, then in node.branches
                ]
                last = [] if node.otherwise is None else [self.text(node.otherwise, 2)]
                return "if", " else ".join(parts + last)
            case tree.New():
                return "if", f"new {self._items(node.variables)} in {self.text(node.process, 1)}"
        return "[]", self._atom(node)

    def _atom(self, node: Node) -> str:
        match node:
            case tree.Literal(value=value):
                return symbol_text(value) if isinstance(value, str) else _number(Fraction(value))
            case tree.VariableName():
                return node.name
            case tree.Call():
                return f"{symbol_text(node.name)}({self._items(node.args)})"
            case tree.Index():
                base = self.text(node.base, _LEVEL_OF["[]"])
                return base + "".join(map(self._step, node.indices))
            case tree.List():
                tail = "" if node.tail is None else f" | {self.text(node.tail, 1)}"
                return f"[{self._items(node.items)}{tail}]"
            case tree.Set():
                return f"{{{self._items(node.items)}}}"
            case tree.Record():
                keys = [self._atom(tree.Literal(node.at, key)) for key in node.keys]
                pairs = zip(keys, node.values, strict=True)
                return "{" + ", ".join(f"{key}: {self.text(x, 1)}" for key, x in pairs) + "}"
            case tree.Filter():
                return f"if {self.text(node.condition, 2)}"
        assert isinstance(node, tree.Comprehension)
        words = [self.text(node.element, 1)]
        for pattern, source, conditions in node.generators:
            words += ["for", self._atom(pattern), "in", self.text(source, _LEVEL_OF["\\/"])]
            words += [f"if {self.text(condition, 2)}" for condition in conditions]
        return f"[{' '.join(words)}]"

    def _items(self, nodes: Iterable[Node]) -> str:
        return ", ".join(self.text(node, 1) for node in nodes)

    def _step(self, index: Node) -> str:
        if isinstance(index, tree.Literal) and isinstance(index.value, str):
            return step_text(index.value)
        return f"[{self._index_text(index) or self.text(index, 1)}]"


def _number(number: Fraction) -> str:
    is_short = number.denominator > 1 and number < 10**9 and (number * 10**6).denominator == 1
    return f"{float(number):f}".rstrip("0") if is_short else fraction_text(number)
