"""Runs the Lark grammar, building the tree as it goes."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, TypeVar

from lark import Lark, Token, Transformer, UnexpectedInput, UnexpectedToken, v_args

from pccp.support import limits
from pccp.support.errors import LimitError
from pccp.syntax import literals, tree
from pccp.syntax.diagnosis import diagnose
from pccp.syntax.grammars import parser_for
from pccp.syntax.source import Source
from pccp.syntax.tokens import is_variable
from pccp.syntax.tree import Node

_Value = TypeVar("_Value")
_BRACKET_OR_TEXT = (
    r"(?P<open>[(\[{])|(?P<close>[)\]}])|%.*|/\*[\s\S]*?(?:\*/|\Z)"
    r"""|'(?:[^'\\\n]|\\[\s\S])*+'?|"(?:[^"\\\n]|\\[\s\S])*+"?"""
)


def parse_program(source: Source) -> list[tree.Item]:
    items: list[tree.Item] = _parse(source, "program")
    for item in items:
        if not isinstance(item, tree.ParsedClause):
            _check_nesting([item.process], source)
        else:
            _check_nesting(item.args if item.body is None else (*item.args, item.body), source)
    return items


def parse_goal(source: Source) -> Node:
    """Parses a process or a term that stands on its own."""
    node: Node = _parse(source, "goal")
    _check_nesting([node], source)
    return node


def stops_short(text: str, *, as_goal: bool) -> bool:
    """Whether the text is not whole, but more lines could make it so."""
    try:
        _tree(text, "goal" if as_goal else "program")
    except UnexpectedToken as error:
        return bool(error.token.type == "$END")
    except UnexpectedInput as error:
        return text.startswith("/*", error.pos_in_stream)
    except _BadTokenError:
        pass
    return False


def _check_brackets(source: Source) -> None:
    """Refuses brackets that nest too deeply. The parser would take long to get that far."""
    depth, text = 0, source.text
    if sum(map(text.count, "([{")) <= limits.NESTING:
        return
    for match in re.finditer(_BRACKET_OR_TEXT, text):
        depth += {"open": 1, "close": -1, None: 0}[match.lastgroup]
        if depth > limits.NESTING:
            raise limits.too_deep(source.place(match.start()))


def _parse(source: Source, start: str) -> Any:
    _check_brackets(source)
    try:
        return _tree(source.text, start)
    except UnexpectedInput as error:
        raise diagnose(error, source, _lark()) from None
    except _BadTokenError as error:
        cause = error.__cause__
        if isinstance(cause, LimitError):
            raise LimitError(cause.message, source.place(error.at)) from None
        raise source.error(str(error), error.at) from None


def _tree(text: str, start: str) -> Any:
    try:
        return _lark().parse(text, start=start)
    except (UnexpectedInput, _BadTokenError):
        if start == "program" and re.search(r"\S\.[^\W\d]", text):
            with suppress(UnexpectedInput, _BadTokenError):
                return _without_fields(text)
        raise


def _without_fields(text: str) -> Any:
    """Reads every dot as a full stop, for clauses with no space between them: `p(1).p(2).`"""
    parser = _lark().parse_interactive(start="program")
    for token in _lark().lex(text):
        if token.type == "FIELD":
            parser.feed_token(Token("DOT", ".", _at(token)))
            token = Token("WORD", token.value[1:], _at(token) + 1)
        parser.feed_token(token)
    return parser.feed_token(Token("$END", "", len(text)))


@functools.cache
def _lark() -> Lark:
    return parser_for("pccp", lexer="basic", start=["program", "goal"], transformer=_Builder())


def _check_nesting(level: Iterable[Node], source: Source) -> None:
    """Refuses a tree that is too deep, since later passes recurse."""
    for _ in range(limits.NESTING):
        level = [child for node in level for child in tree.children(node)]
        if not level:
            return
    raise limits.too_deep(source.place(next(iter(level)).at))


class _BadTokenError(Exception):
    def __init__(self, message: str, at: int) -> None:
        super().__init__(message)
        self.at = at


def _at(token: Token) -> int:
    return token.start_pos or 0


def _read(token: Token, reader: Callable[[str], _Value]) -> _Value:
    try:
        return reader(token.value)
    except (ValueError, LimitError) as error:
        raise _BadTokenError(str(error), _at(token)) from error


def _variable(node: Node) -> tree.VariableName:
    if not isinstance(node, tree.VariableName):
        raise _BadTokenError("expected a variable, which starts with a capital or _", node.at)
    return node


def _name(node: Node) -> str:
    if not (isinstance(node, tree.Literal) and isinstance(node.value, str)):
        raise _BadTokenError("a procedure's name starts with a small letter", node.at)
    return node.value


def _is_field(part: object) -> bool:
    return isinstance(part, Token) and part.type == "FIELD"


def _chain(operator: str, args: tuple[Node, ...]) -> Node:
    return args[0] if len(args) == 1 else tree.Operation(args[0].at, operator, args)


@v_args(inline=True)
class _Builder(Transformer[Token, Any]):
    """One method for each rule of the grammar."""

    def program(self, *items: tree.Item) -> list[tree.Item]:
        return list(items)

    def clause(self, head: Node, body: Node | None = None) -> tree.ParsedClause:
        if isinstance(head, tree.Call):
            return tree.ParsedClause(head.at, head.name, head.args, body)
        return tree.ParsedClause(head.at, _name(head), (), body)

    def query(self, sign: Token, process: Node) -> tree.ParsedQuery:
        return tree.ParsedQuery(_at(sign), process)

    def directive(self, process: Node) -> tree.Directive:
        return tree.Directive(process.at, process)

    def goal(self, *parts: Node) -> Node:
        return parts[-1]

    def parallel(self, *parts: Node) -> Node:
        return _chain("||", parts)

    def process(self, *parts: Node) -> Node:
        return _chain("||", parts)

    def conditional(
        self, word: Token, condition: Node, then: Node, otherwise: Node | None = None
    ) -> Node:
        branch = tree.Branch(_at(word), condition, then)
        if isinstance(otherwise, tree.If):
            return tree.If(branch.at, (branch, *otherwise.branches), otherwise.otherwise)
        return tree.If(branch.at, (branch,), otherwise)

    def new(self, word: Token, *parts: Node) -> Node:
        return tree.New(_at(word), tuple(map(_variable, parts[:-2])), parts[-1])

    def binary(self, left: Node, sign: Token, right: Node) -> Node:
        return tree.operation(left.at, sign.value, (left, right))

    def prefix(self, sign: Token, operand: Node) -> Node:
        return tree.operation(_at(sign), sign.value, (operand,))

    def disjunction(self, *parts: Node) -> Node:
        return _chain("or", parts[::2])

    def conjunction(self, *parts: Node) -> Node:
        return _chain("and", parts[::2])

    def union(self, *parts: Node) -> Node:
        return _chain("\\/", parts[::2])

    def sum(self, *parts: Any) -> Node:
        return tree.Addition(
            parts[0].at, parts[::2], (False, *(sign == "-" for sign in parts[1::2]))
        )

    def indexed(self, base: Node, *indices: Any) -> Node:
        if isinstance(base, tree.Literal) and _is_field(indices[0]):
            message = "only a record has fields; put a name that has a dot in quotes, as in 'a.b'"
            raise _BadTokenError(message, _at(indices[0]))
        inside = tuple(
            tree.Literal(_at(x) + 1, literals.normal(x.value[1:])) if _is_field(x) else x
            for x in indices
            if _is_field(x) or not isinstance(x, Token)
        )
        if isinstance(base, tree.Index):
            return tree.Index(base.at, base.base, base.indices + inside)
        return tree.Index(base.at, base, inside)

    def number(self, token: Token) -> Node:
        return tree.Literal(_at(token), _read(token, literals.number))

    def word(self, token: Token) -> Node:
        if token.type == "QUOTED":
            return tree.Literal(_at(token), _read(token, literals.quoted))
        text = literals.normal(token.value)
        return (tree.VariableName if is_variable(text) else tree.Literal)(_at(token), text)

    def call(self, name: Node, args: tuple[Node, ...] = ()) -> Node:
        return tree.Call(name.at, _name(name), args)

    def call_with_relation(self, name: Node, left: Node, sign: Token, right: Node) -> Node:
        return self.call(name, (left, tree.Literal(_at(sign), sign.value), right))

    def arguments(self, *args: Node) -> tuple[Node, ...]:
        return args

    def set(self, brace: Token, items: tuple[Node, ...] = ()) -> Node:
        return tree.Set(_at(brace), items)

    def field(self, key: Node, value: Node) -> tuple[tree.Literal, Node]:
        if not (isinstance(key, tree.Literal) and isinstance(key.value, (int, str))):
            message = "a field's name starts with a small letter, or stands in quotes"
            raise _BadTokenError(message, key.at)
        return key, value

    def record(self, brace: Token, *fields: tuple[tree.Literal, Node]) -> Node:
        values: dict[Any, Node] = {}
        for key, value in fields:
            if values.setdefault(key.value, value) is not value:
                raise _BadTokenError("this field stands twice in its record", key.at)
        return tree.Record(_at(brace), tuple(values), tuple(values.values()))

    def filter(self, word: Token, condition: Node) -> Node:
        return tree.Filter(_at(word), condition)

    def open_list(self, bracket: Token, items: tuple[Node, ...], tail: Node) -> Node:
        return tree.List(_at(bracket), items, tail)

    def comprehension(self, bracket: Token, element: Node, *generators: tree.ForClause) -> Node:
        return tree.Comprehension(_at(bracket), element, generators)

    def generator(
        self, _for: Token, pattern: Node, _in: Token, source: Node, *conditions: Node
    ) -> tree.ForClause:
        each = pattern if isinstance(pattern, (tree.List, tree.Record)) else _variable(pattern)
        return tree.ForClause(each, source, conditions[1::2])

    def closed_list(self, bracket: Token, items: tuple[Node, ...] = ()) -> Node:
        return tree.List(_at(bracket), items)
