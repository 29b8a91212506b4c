"""The constraints of a UVL model. An attribute of a feature that is left out counts as 0."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from lark import Token, Tree

from pccp.engine.rationals import is_real
from pccp.formats.reading import Reading, check_depth, implication, negation, shown_word
from pccp.formats.uvl.features import FeatureEntry, Features, ImportScope
from pccp.formats.uvl.parsing import Node, offset_of, plain
from pccp.model import meaning
from pccp.model.expr import Expr, Kind, Op, Operand, truth
from pccp.model.model import Variable
from pccp.support.errors import Place, SourceError, did_you_mean
from pccp.support.limits import Clock
from pccp.syntax.source import Source

_CONNECTIVES = {"disjunction": Op.OR, "conjunction": Op.AND}
#: The operator for each sign, and whether its two sides change places.
_COMPARISONS = {
    "==": (Op.EQ, False),
    "!=": (Op.NE, False),
    "<": (Op.LT, False),
    "<=": (Op.LE, False),
    ">": (Op.LT, True),
    ">=": (Op.LE, True),
}
_FUNCTIONS = ("sum", "avg", "len", "floor", "ceil")
_TRUTH_VALUES = {"true": 1, "false": 0}


class _Term(NamedTuple):
    """A value that counts where `guard` holds. Elsewhere it is 0, or a text equal to no other."""

    #: This is None if the value is unknown. The model is then only checked, and refused.
    value: Operand | None
    guard: Operand = 1
    #: Whether the value is a total divided by a count, which is never negative.
    is_average: bool = False


def read(source: Source, clock: Clock) -> Reading:
    reading = Reading()
    features = Features(source, reading, clock)
    for node, scope in features.constraints:
        clock.check()
        translator = _ConstraintTranslator(features, scope)
        reading.model.require(translator.constraint(node, 0), translator.place(node))
    return reading


class _ConstraintTranslator:
    def __init__(self, features: Features, scope: ImportScope) -> None:
        self._features = features
        self._entries = features.entries
        self._scope = scope

    def place(self, node: Node) -> Place:
        return self._scope.file.source.place(offset_of(node))

    def constraint(self, node: Any, depth: int) -> Operand:
        if isinstance(node, Token):
            return self._literal(node)
        if depth & 3 == 1:
            check_depth(depth, self.place(node))
        if node.data in _CONNECTIVES:
            parts = [self.constraint(part, depth + 1) for part in _flattened(node)]
            return truth(_CONNECTIVES[node.data], parts)
        if node.data == "denial":
            return negation(self.constraint(node.children[1], depth + 1))
        if node.data != "binary" or node.children[1] in "*/":
            raise SourceError(
                "expected a constraint; compare this with something", self.place(node)
            )
        left, sign, right = node.children
        if sign in _COMPARISONS:
            return self._comparison(left, sign, right, depth + 1)
        sides = [self.constraint(left, depth + 1), self.constraint(right, depth + 1)]
        return implication(*sides) if sign == "=>" else truth(Op.IFF, sides)

    def _literal(self, token: Token) -> Operand:
        entry = self._entries.get(self._scope.prefix + plain(token))
        if entry is not None and token.type == "NAME":
            return entry.selected
        term = self._term(token, 0)
        if token.type != "NAME" or term.value not in (0, 1, None):
            raise SourceError(
                "expected a constraint; compare this with something", self.place(token)
            )
        return term.guard if term.value else 0

    def _comparison(self, left: Node, sign: Token, right: Node, depth: int) -> Operand:
        op, mirrored = _COMPARISONS[sign]
        terms = [self._term(left, depth), self._term(right, depth)]
        if any(term.value is None for term in terms):
            return 1
        texts = [isinstance(term.value, str) for term in terms]
        if not any(texts):
            return _compared(op, terms[::-1] if mirrored else terms)
        if not all(texts) or op not in (Op.EQ, Op.NE):
            raise SourceError(
                "a text can only equal another text, or differ from it", self.place(sign)
            )
        same = truth(Op.AND, [int(terms[0].value == terms[1].value), *(t.guard for t in terms)])
        return same if op is Op.EQ else negation(same)

    def _term(self, node: Any, depth: int) -> _Term:
        if isinstance(node, Token):
            return self._reference(node) if node.type == "NAME" else _Term(_constant(node))
        check_depth(depth, self.place(node))
        children = node.children
        if node.data == "call":
            return self._call(*children)
        if node.data == "negative":
            op, parts, signs = Op.SUM, children[1:], ["-"]
        elif node.data == "sum":
            op, parts, signs = Op.SUM, children[::2], ["+", *children[1::2]]
        elif node.data == "binary" and children[1] in "*/":
            op, parts, signs = Op.MUL if children[1] == "*" else Op.DIVIDE, children[::2], ["+"] * 2
        else:
            raise SourceError("expected a number here, not a constraint", self.place(node))
        numbers = [self._numeric(self._term(part, depth + 1), part) for part in parts]
        if any(number is None for number in numbers):
            return _Term(None)
        pairs = zip(signs, numbers, strict=True)
        return _Term(
            _computed(op, [n if s == "+" else _computed(Op.SCALE, [-1, n]) for s, n in pairs])
        )

    def _numeric(self, term: _Term, node: Node) -> Operand | None:
        if isinstance(term.value, str):
            raise SourceError("expected a number here, not a text", self.place(node))
        return None if term.value is None else _number(term)

    def _reference(self, token: Token) -> _Term:
        name = self._scope.prefix + plain(token)
        if name in self._entries:
            entry = self._entries[name]
            return _Term(entry.value if entry.kind in ("Boolean", "Integer") else None)
        if token in _TRUTH_VALUES:
            return _Term(_TRUTH_VALUES[token])
        owner = name
        while "." in owner and owner not in self._entries:
            owner = owner.rpartition(".")[0]
        if owner in self._entries:
            return self._attribute(self._entries[owner], name[len(owner) + 1 :], token)
        hint = did_you_mean(name, self._entries)
        raise SourceError(f"there is no feature {shown_word(name)}{hint}", self.place(token))

    def _attribute(self, entry: FeatureEntry, key: str, mention: Token) -> _Term:
        if key not in entry.attributes:
            message = f"{shown_word(entry.name)} has no attribute {shown_word(key)}"
            if entry.kind == "Boolean" or key not in self._features.owners:
                raise SourceError(
                    message + did_you_mean(key, entry.attributes), self.place(mention)
                )
            # Some models let constraints give a typed feature its attributes.
            self._features.refuse(f"{message} with a value of its own", self.place(mention))
            return _Term(None)
        value = entry.attributes[key]
        if isinstance(value, Tree) and value.data != "negative":
            raise SourceError("expected a single value, not a list of them", self.place(mention))
        return _Term(1 if value is None else _constant(value), entry.selected)

    def _call(self, function: Token, *args: Token) -> _Term:
        if function not in _FUNCTIONS:
            hint = did_you_mean(function, _FUNCTIONS)
            raise SourceError(
                f"there is no function {shown_word(function)}{hint}", self.place(function)
            )
        if function in ("sum", "avg"):
            return self._aggregate(function, list(args))
        if len(args) > 1:
            raise SourceError(f"{function} takes one argument", self.place(args[1]))
        value, guard, _ = self._reference(args[0])
        if value is not None and isinstance(value, str) != (function == "len"):
            wanted = "a text" if function == "len" else "a number"
            raise SourceError(f"{function} needs {wanted}", self.place(args[0]))
        if isinstance(value, Fraction):
            value = math.floor(value) if function == "floor" else math.ceil(value)
        return _Term(len(value) if isinstance(value, str) else value, guard)

    def _aggregate(self, function: Token, args: list[Token]) -> _Term:
        """Sums or averages an attribute over the selected features, or over those under one."""
        # Both orders are in use.
        keys = [arg for arg in reversed(args) if plain(arg) in self._features.owners]
        if not keys:
            return self._aggregate_of_features(function, args)
        key = plain(keys[0])
        root = next((arg for arg in args if arg is not keys[0]), None)
        owners = [
            entry
            for entry in (self._features.owners[key] if root is None else self._under(root))
            if key in entry.attributes and entry.name.startswith(self._scope.prefix)
        ]
        numbers = [self._numeric(self._attribute(entry, key, keys[0]), keys[0]) for entry in owners]
        total = _computed(Op.SUM, numbers)
        if function == "sum":
            return _Term(total)
        count = _computed(Op.SUM, [entry.selected for entry in owners])
        return _Term(_computed(Op.DIVIDE, [total, count]), is_average=True)

    def _under(self, root: Token) -> Iterator[FeatureEntry]:
        top = self._entries.get(self._scope.prefix + plain(root))
        if top is None:
            self._reference(root)
            raise SourceError("expected a feature here", self.place(root))
        return top.family()

    def _aggregate_of_features(self, function: Token, args: list[Token]) -> _Term:
        for arg in args:
            name = self._scope.prefix + plain(arg)
            if name not in self._entries and "." not in plain(arg):
                hint = did_you_mean(arg, self._features.owners)
                message = f"no feature has an attribute {shown_word(arg)}{hint}"
                raise SourceError(message, self.place(arg))
            self._reference(arg)
        message = f"{function} of {shown_word(args[-1])} has no agreed meaning; name an attribute"
        self._features.refuse(message, self.place(function))
        return _Term(None)


def _compared(op: Op, terms: list[_Term]) -> Operand:
    """An average against a constant is multiplied out, which keeps the constraint linear."""
    numbers = list(map(_number, terms))
    for side, (average, _, is_average) in enumerate(terms):
        if is_average and isinstance(average, Expr) and meaning.is_constant(numbers[1 - side]):
            numbers[side], count = average.args
            numbers[1 - side] = _computed(Op.SCALE, [numbers[1 - side], count])
            return truth(Op.AND, [truth(Op.LE, [1, count]), truth(op, numbers)])
    return meaning.folded(truth(op, []), numbers)


def _flattened(node: Tree[Any]) -> list[Node]:
    """Lists the operands of nested uses of one operator, so that brackets add no depth."""
    parts: list[Node] = []
    pending: list[Node] = [node]
    while pending:
        part = pending.pop()
        if isinstance(part, Tree) and part.data == node.data:
            pending += reversed(part.children)
        else:
            parts.append(part)
    return parts


def _constant(node: Any) -> Operand:
    if isinstance(node, Tree):
        return _computed(Op.SCALE, [-1, _constant(node.children[1])])
    if node.type == "NUMBER":
        number = Fraction(node)
        return number.numerator if number.denominator == 1 else number
    return _TRUTH_VALUES.get(node, str(node[1:-1] if node[0] in "'\"" else node))


def _number(term: _Term) -> Operand:
    if isinstance(term.guard, Variable):
        return _computed(Op.SCALE, [term.value, term.guard])
    return term.value


def _computed(op: Op, args: list[Operand]) -> Operand:
    real = op is Op.DIVIDE or any(map(is_real, args))
    return meaning.folded(Expr(op, [], Kind.REAL if real else Kind.INTEGER), args)
