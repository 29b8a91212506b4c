"""Resolves the names in a user's condition against a model that was read from another format.

A word stands for the model's variable or value of that name, in upper or lower case. A word that is
neither is an error, since it would otherwise just leave no solution.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from fractions import Fraction
from typing import Any

from pccp.compiler.queries import Phrase
from pccp.compiler.scope import Scope
from pccp.model.domain import Domain
from pccp.model.model import Model, Variable
from pccp.support.errors import SourceError, did_you_mean
from pccp.support.text import fraction_text, printable
from pccp.syntax import tree
from pccp.syntax.tree import Node

_TRUTH_VALUES = {"true": 1, "false": 0}
#: PICT's negative values start with a tilde.
_NUMERAL = re.compile(
    r"~?([-+]?(?:[0-9]{1,99}\.?[0-9]{0,99}|\.[0-9]{1,99})(?:[eE][-+]?[0-9]{1,2})?)"
)
_HEXADECIMAL = re.compile(r"~?([-+]?0[xX][0-9a-fA-F]{1,99})")


def resolved(phrase: Phrase, model: Model) -> Phrase:
    resolver = _Resolver(phrase, model)
    node = resolver.resolve(phrase.node)
    if not resolver.met_a_variable:
        advice = "put a name that is a number in quotes, as in '12'"
        raise phrase.source.error(f"this names no variable of the model; {advice}", node.at)
    return Phrase(node, phrase.source)


def binding(model: Model, name: object, value: object, label: str) -> tuple[str, object]:
    """Returns a name and a value as the model spells them. `label` starts any error message."""
    found = _spelt(str(name), model.shown)
    if found is None:
        raise SourceError(f"{label}: {_no_variable(str(name), model, ())}")
    variable = model.shown[found]
    if not (isinstance(variable, Variable) and isinstance(value, (int, Fraction, str))):
        return found, value
    member = _member(variable.domain, value)
    if member is None:
        raise SourceError(f"{label}: {_no_value(found, variable.domain, value)}")
    return found, member


def _spelt(word: str, names: Collection[str]) -> str | None:
    if word in names:
        return word
    matches = [name for name in names if name.casefold() == word.casefold()]
    return matches[0] if len(matches) == 1 else None


def _number(text: str) -> Fraction | None:
    if match := _HEXADECIMAL.fullmatch(text):
        return Fraction(int(match[1], 16))
    match = _NUMERAL.fullmatch(text)
    return None if match is None else Fraction(match[1])


def _member(domain: Domain, value: int | Fraction | str) -> int | Fraction | str | None:
    """Returns the value as the domain spells it, or None if the domain has no such value.

    Any number will do for a domain of integers, though it may leave no solution.
    """
    if isinstance(value, str):
        symbol = _spelt(value, domain.symbols)
        if symbol is not None:
            return symbol
        number = _TRUTH_VALUES.get(value.lower()) if domain.is_boolean() else None
        number_or_none = _number(value) if number is None else number
        return None if number_or_none is None else _member(domain, number_or_none)
    if value.denominator == 1 and (not domain.symbols or domain.contains(value.numerator)):
        return value.numerator
    spellings = (symbol for symbol in domain.symbols if _number(symbol) == value)
    return next(spellings, None if domain.symbols else value)


def _no_variable(word: str, model: Model, others: Iterable[str]) -> str:
    hint = did_you_mean(word, [*model.shown, *others])
    if not hint and len(model.shown) < len(model.variables):
        hint = "; if the file's projection hides it, give --no-project"
    return f"the model has no variable {printable(word)}{hint}"


def _no_value(name: str, domain: Domain, value: int | Fraction | str) -> str:
    word = value if isinstance(value, str) else fraction_text(Fraction(value))
    return f"{printable(name)} has no value {printable(word)}{did_you_mean(word, domain.symbols)}"


class _Resolver:
    def __init__(self, phrase: Phrase, model: Model) -> None:
        self._source = phrase.source
        self._free = Scope([phrase.node]).first_mentions
        self._model = model
        self._symbols = {symbol for v in model.variables for symbol in v.domain.symbols}
        self.met_a_variable = False

    def resolve(self, node: Any) -> Any:
        word = self._word(node)
        if word is not None:
            return self._alone(word, node.at)
        match node:
            case tree.Operation(operator="=" | "!=" | "in", args=(left, right)):
                return node._replace(args=self._compared(left, right))
            case tree.Literal() | tree.VariableName():
                return node
            case tuple():
                parts = list(map(self.resolve, node))
                return tuple(parts) if type(node) is tuple else type(node)(*parts)
        return node

    def _word(self, node: object) -> str | None:
        if isinstance(node, tree.VariableName) and node.name in self._free:
            return node.name
        return (
            node.value if isinstance(node, tree.Literal) and isinstance(node.value, str) else None
        )

    def _domain(self, name: str | None) -> Domain | None:
        variable = self._model.shown.get(name) if name is not None else None
        return variable.domain if isinstance(variable, Variable) else None

    def _alone(self, word: str, at: int) -> Node:
        only_a_value = word in self._symbols and word not in self._model.shown
        name = None if only_a_value else _spelt(word, self._model.shown)
        if name is not None:
            self.met_a_variable = True
            return self._as_number(name, at) or tree.VariableName(at, name)
        if word in ("inf", "sup", "fail"):
            return tree.Literal(at, word)
        value = _spelt(word, self._symbols) or _TRUTH_VALUES.get(word.lower())
        if value is None:
            raise self._source.error(_no_variable(word, self._model, self._symbols), at)
        return tree.Literal(at, value)

    def _as_number(self, name: str, at: int) -> Node | None:
        """Returns a numeric term for a variable whose symbols all spell numbers, such as 1.5."""
        domain = self._domain(name)
        if domain is None or not domain.symbols or None in map(_number, domain.symbols):
            return None
        terms = []
        for member in domain.members():
            assert isinstance(member, (int, str))
            test = tree.Operation(at, "=", (tree.VariableName(at, name), tree.Literal(at, member)))
            terms.append(
                tree.Operation(at, "*", (tree.Literal(at, _number(str(member)) or 0), test))
            )
        return tree.Addition(at, tuple(terms), (False,) * len(terms))

    def _compared(self, left: Node, right: Node) -> tuple[Node, Node]:
        """Resolves a comparison. Beside a variable, a word is first taken for one of its values."""
        word = self._word(left)
        name = None if word is None else _spelt(word, self._model.shown)
        domain = self._domain(name)
        if name is not None and domain is not None:
            if isinstance(right, (tree.Set, tree.List)):
                items = [item for part in right.items if (item := self._value(name, domain, part))]
                are_constants = len(items) == len(right.items)
                value: Node | None = right._replace(items=tuple(items)) if are_constants else None
            else:
                value = self._value(name, domain, right)
            if value is not None:
                self.met_a_variable = True
                return tree.VariableName(left.at, name), value
        return self.resolve(left), self.resolve(right)

    def _value(self, name: str, domain: Domain, node: Node) -> Node | None:
        """Returns a constant as the variable's domain spells it, and None for any other node."""
        match node:
            case tree.Operation(operator="-", args=(tree.Literal(value=int() | Fraction() as n),)):
                given: int | Fraction | str | None = -n
            case tree.Literal():
                given = node.value
            case _:
                given = self._word(node)
        names_another = isinstance(given, str) and _spelt(given, self._model.shown) is not None
        if given is None or (names_another and _spelt(str(given), domain.symbols) is None):
            return None
        member = _member(domain, given)
        if member is None:
            raise self._source.error(_no_value(name, domain, given), node.at)
        return tree.Literal(node.at, member)
