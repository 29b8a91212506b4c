"""Lets a constraint speak of a model whose names follow no rule of ours.

A word stands for the model's variable or value of that name, whatever its first letter. One that
is neither is an error, since it would otherwise just leave no solution.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from pccp.compiler.builtins import FORMS
from pccp.compiler.queries import Phrase
from pccp.compiler.scope import Scope
from pccp.errors import did_you_mean
from pccp.model.model import Model, Variable
from pccp.syntax import tree
from pccp.syntax.tree import Node
from pccp.text import printable

_OURS = (*FORMS, "inf", "sup")


def resolved(phrase: Phrase, model: Model) -> Phrase:
    return Phrase(_Resolver(phrase, model).resolve(phrase.node, None), phrase.source)


class _Resolver:
    def __init__(self, phrase: Phrase, model: Model) -> None:
        self._source = phrase.source
        self._free = Scope([phrase.node]).first_mentions
        self._shown = model.shown
        self._symbols = {symbol for v in model.variables for symbol in v.domain.symbols}

    def resolve(self, node: Any, beside: Variable | None) -> Any:
        """`beside` is the variable that the node is compared with."""
        match node:
            case tree.Literal() if node.value not in _OURS or node.value in self._shown:
                return self._word(node.value, node.at, beside)
            case tree.Variable() if node.name in self._free:
                return self._word(node.name, node.at, beside)
            case tree.Operation(operator="=" | "!=" | "in", args=(left, right)):
                first = self.resolve(left, None)
                subject = self._shown.get(first.name) if isinstance(first, tree.Variable) else None
                second = self.resolve(right, subject if isinstance(subject, Variable) else None)
                return node._replace(args=(first, second))
            case tree.Literal() | tree.Variable():
                return node
            case tuple():
                passed = beside if type(node) in (tuple, tree.Set, tree.List) else None
                parts = [self.resolve(part, passed) for part in node]
                return tuple(parts) if type(node) is tuple else type(node)(*parts)
        return node

    def _word(self, word: int | Fraction | str, at: int, beside: Variable | None) -> Node:
        values = [] if beside is None else beside.domain.symbols
        if not isinstance(word, str):
            is_member = (
                beside is not None and isinstance(word, int) and beside.domain.contains(word)
            )
            spelt = [] if is_member else [value for value in values if _number(value) == word]
            return tree.Literal(at, spelt[0] if spelt else word)
        choices: list[tuple[Iterable[str], type[tree.Literal | tree.Variable]]]
        choices = [(values, tree.Literal), (self._shown, tree.Variable)]
        choices += [] if values else [(self._symbols, tree.Literal)]
        for spelling in (str, str.casefold):
            for names, kind in choices:
                matches = [name for name in names if spelling(name) == spelling(word)]
                if len(matches) == 1:
                    return kind(at, matches[0])
        hint = did_you_mean(word, [name for names, _ in choices for name in names])
        lack = "that variable has no value" if values else "the model has no variable or value"
        raise self._source.error(f"{lack} {printable(word)}{hint}", at)


def _number(symbol: str) -> Fraction | None:
    with contextlib.suppress(ValueError, ZeroDivisionError):
        return (
            Fraction(symbol.removeprefix("~"))
            if len(symbol) < 100 and "e" not in symbol.lower()
            else None
        )
    return None
