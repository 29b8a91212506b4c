"""The rules of a PICT model, as constraints on its parameters."""

from __future__ import annotations

import functools
import math
import operator
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any, NamedTuple, TypeAlias

from lark import Lark, Token, Tree, UnexpectedInput, UnexpectedToken

from pccp.formats.pict_numbers import Number, is_decimal, number_of
from pccp.formats.reading import (
    Reading,
    check_depth,
    implication,
    negation,
    parsed,
    shown_word,
    syntax_error,
)
from pccp.model.domain import domain_of
from pccp.model.expr import Op, Operand, truth
from pccp.model.model import Variable
from pccp.support.errors import did_you_mean
from pccp.support.limits import Clock
from pccp.syntax.grammars import parser_for
from pccp.syntax.literals import normal
from pccp.syntax.source import Notice, Source

#: The form in which rules compare a value: a number, or a text with its case folded.
Key: TypeAlias = Number | str

#: Only this many warnings suggest a spelling, since each suggestion looks at every name.
MOST_SUGGESTIONS = 20
#: With more values than this, `<>` names the one that it excludes.
_MOST_LISTED = 100
_ORDERINGS: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_EXPECTATIONS = {
    "STRING": 'a value, as in "text" or 10',
    "PARAMETER": "a parameter, as in [Name]",
    "RELATION": "=, <>, <, <=, >, >=, IN or LIKE",
    "LBRACE": "{",
    "RBRACE": "a comma or }",
    "THEN": "THEN",
    "RPAR": ")",
    "SEMICOLON": "; at the end of the rule",
}


class PictValue(NamedTuple):
    #: The first of the value's names, which is the one that rules see.
    name: str
    negative: bool
    aliases: tuple[str, ...] = ()
    weight: float = 1


@dataclass
class Parameter:
    name: str
    variable: Variable
    #: The values, by the integer or symbol that stands for each in the model.
    members: dict[object, PictValue]

    @functools.cached_property
    def is_numeric(self) -> bool:
        return all(number_of(value.name) is not None for value in self.members.values())

    @property
    def is_result(self) -> bool:
        return self.name.startswith("$")

    def key(self, value: PictValue) -> Key:
        number = number_of(value.name) if self.is_numeric else None
        return _folded(value.name) if number is None else number

    @functools.cached_property
    def by_key(self) -> dict[Key, list[object]]:
        found: dict[Key, list[object]] = {}
        for member, value in self.members.items():
            found.setdefault(self.key(value), []).append(member)
        return found

    @functools.cached_property
    def _positions(self) -> dict[object, int]:
        return {member: position for position, member in enumerate(self.members)}

    def among(self, keys: Iterable[Key]) -> Operand:
        passing = [member for key in keys for member in self.by_key.get(key, ())]
        passing.sort(key=self._positions.__getitem__)
        return truth(Op.IN, [self.variable, domain_of(passing)])

    def related(self, relation: str, key: Key) -> Operand:
        if relation == "=":
            return self.among([key])
        if relation == "<>" and len(self.members) > _MOST_LISTED:
            return negation(self.among([key]))
        if relation == "<>":
            return self.among(self.by_key.keys() - {key})
        holds = _ORDERINGS[relation]
        return self.among(own for own in self.by_key if holds(own, key))

    def like(self, pattern: str) -> Operand:
        wildcards = _folded(pattern).replace("[", "[[]")
        return self.among(key for key in self.by_key if fnmatchcase(str(key), wildcards))

    def where(self, test: Callable[[PictValue], bool]) -> Operand:
        passing = [member for member, value in self.members.items() if test(value)]
        return truth(Op.IN, [self.variable, domain_of(passing)])


class Parameters:
    def __init__(self, source: Source) -> None:
        self._source = source
        #: The parameters by their case-folded names.
        self.all: dict[str, Parameter] = {}

    def named(self, name: str, at: int) -> Parameter:
        if name.casefold() not in self.all:
            message = f"there is no parameter {shown_word(name)}{self.suggestion(name)}"
            raise self._source.error(message, at)
        return self.all[name.casefold()]

    def suggestion(self, name: str) -> str:
        return did_you_mean(name, [parameter.name for parameter in self.all.values()])


@functools.cache
def _parser() -> Lark:
    return parser_for("pict", lexer="basic", propagate_positions=True)


def read(
    source: Source, start: int, parameters: Parameters, reading: Reading, clock: Clock
) -> None:
    """Adds the rules in the text from `start` on to the model of `reading`."""
    if start == len(source.text):
        return
    try:
        rules = parsed(_parser(), " " * start + source.text[start:], clock)
    except UnexpectedInput as error:
        at = error.pos_in_stream or 0
        if not isinstance(error, UnexpectedToken) and (word := re.match(r"\w+", source.text[at:])):
            message = (
                f'unexpected {shown_word(word[0])}; write a value as "text", a parameter as [Name]'
            )
            raise source.error(message, at) from None
        raise syntax_error(error, source, _EXPECTATIONS) from None
    translator = _RuleTranslator(source, parameters, reading, clock)
    for rule in rules.children:
        assert isinstance(rule, Tree)
        reading.model.require(translator.rule(rule), source.place(rule.meta.start_pos))


class _RuleTranslator:
    def __init__(
        self, source: Source, parameters: Parameters, reading: Reading, clock: Clock
    ) -> None:
        self._source = source
        self._clock = clock
        self._parameters = parameters
        self._reading = reading

    def rule(self, rule: Tree[Any]) -> Operand:
        parts = [self._predicate(part, 0) for part in rule.children if isinstance(part, Tree)]
        if len(parts) == 1:
            return parts[0]
        otherwise = [truth(Op.OR, [parts[0], part]) for part in parts[2:]]
        return truth(Op.AND, [implication(parts[0], parts[1]), *otherwise])

    def _predicate(self, node: Any, depth: int) -> Operand:
        self._clock.check()
        check_depth(depth, self._source.place(node.meta.start_pos))
        first, *rest = node.children
        if node.data in ("either", "both"):
            parts = [self._predicate(child, depth + 1) for child in node.children]
            return truth(Op.OR if node.data == "either" else Op.AND, parts)
        if node.data == "negation":
            return negation(self._predicate(rest[0], depth + 1))
        if node.data == "function":
            return self._function(first)
        parameter = self._parameter(first)
        if node.data == "comparison":
            return self._comparison(parameter, *rest)
        if node.data == "like":
            term = self._like(parameter, rest[1])
        else:
            term = parameter.among({self._known_key(parameter, token) for token in rest[1:]})
        return term if rest[0] is None else negation(term)

    def _parameter(self, token: Token) -> Parameter:
        return self._parameters.named(_unescaped(token[1:-1]).strip(), (token.start_pos or 0) + 1)

    def _function(self, token: Token) -> Operand:
        """Translates IsNegative or IsPositive. With no parameter they mean any input, and all."""
        name = _unescaped(token.partition("(")[2][:-1]).strip()
        if name.casefold() not in self._parameters.all:
            name = name.removeprefix("[").removesuffix("]")
        parameters = [each for each in self._parameters.all.values() if not each.is_result]
        if name:
            parameters = [self._parameters.named(name, token.start_pos or 0)]
        negative = truth(Op.OR, [p.where(lambda value: value.negative) for p in parameters])
        return negative if token[2] in "nN" else negation(negative)

    def _comparison(self, parameter: Parameter, relation: Token, other: Token) -> Operand:
        if other.type != "PARAMETER":
            key = (self._known_key if relation in ("=", "<>") else self._key)(parameter, other)
            return parameter.related(relation, key)
        second = self._parameter(other)
        self._check_type(parameter, second.is_numeric, other)
        mirrored = _MIRRORED.get(relation, relation)

        def related(key: Key) -> Operand:
            return int(relation == "<>") if key is math.nan else second.related(mirrored, key)

        return self._by_cases(parameter, related)

    def _by_cases(self, parameter: Parameter, condition: Callable[[Key], Operand]) -> Operand:
        """The condition for whichever value the parameter has."""
        cases = []
        for member, value in parameter.members.items():
            self._clock.check()
            has_it = truth(Op.EQ, [parameter.variable, member])
            cases.append(implication(has_it, condition(parameter.key(value))))
        return truth(Op.AND, cases)

    def _like(self, parameter: Parameter, pattern: Token) -> Operand:
        patterns = self._parameter(pattern) if pattern.type == "PARAMETER" else None
        if parameter.is_numeric or pattern.type == "NUMBER" or (patterns and patterns.is_numeric):
            raise self._source.error("LIKE is for text, not numbers", pattern.start_pos or 0)
        if patterns is None:
            return parameter.like(_unescaped(pattern[1:-1]))
        return self._by_cases(patterns, lambda key: parameter.like(str(key)))

    def _key(self, parameter: Parameter, token: Token) -> Key:
        text = str(token) if token.type == "NUMBER" else _unescaped(token[1:-1])
        number = number_of(text)
        # A number that looks like a word, such as "inf" or "0xFF", may stand in quotes.
        is_wordlike = parameter.is_numeric and number is not None and not is_decimal(text)
        self._check_type(parameter, token.type == "NUMBER" or is_wordlike, token)
        if not parameter.is_numeric:
            return _folded(text)
        if number is None:
            raise self._source.error("this number cannot be read", token.start_pos or 0)
        return number

    def _known_key(self, parameter: Parameter, token: Token) -> Key:
        """Warns of a value that the parameter lacks, which is mostly a slip."""
        key = self._key(parameter, token)
        if key not in parameter.by_key:
            message = f"{shown_word(parameter.name)} has no value {shown_word(token)}"
            if len(self._reading.notices) < MOST_SUGGESTIONS:
                message += did_you_mean(str(key), [v.name for v in parameter.members.values()])
            self._reading.notices.append(Notice(message, self._source.place(token.start_pos or 0)))
        return key

    def _check_type(self, parameter: Parameter, numeric: bool, token: Token) -> None:
        if parameter.is_numeric != numeric:
            has, other = ("numbers", "text") if parameter.is_numeric else ("text", "a number")
            message = (
                f"{shown_word(parameter.name)} holds {has}, but {shown_word(token)} is {other}"
            )
            raise self._source.error(message, token.start_pos or 0)


def _folded(text: str) -> str:
    """Returns a form in which texts are equal if they look the same but for their case."""
    return normal(text.replace("\xa0", " ").upper())


def _unescaped(text: str) -> str:
    return re.sub(r'\\([\\"\]\)])', r"\1", text)
