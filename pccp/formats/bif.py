"""Reads a Bayesian network in the Bayesian Interchange Format, versions 0.1 and 0.15."""

from __future__ import annotations

import itertools
import math
import re
from fractions import Fraction
from typing import Any, NamedTuple

from pccp.formats.reading import NetworkNode, Reading, causes_first, number_of, shown_word
from pccp.model.choices import RandomChoice, WeightedLaw
from pccp.model.domain import domain_of
from pccp.model.expr import Op, Operand, integer, truth
from pccp.support import limits
from pccp.support.errors import LimitError, SourceError, UnsupportedError, did_you_mean
from pccp.support.limits import Clock
from pccp.support.text import plural
from pccp.syntax.source import Notice, Source

_REMARK = re.compile(
    r'"[^"\n]*"|//.*|/\*(?s:.*?)(?:\*/|\Z)|(?<![^\s{};])property\s++(?![,|)}{])(?:"[^"]*"|[^;"])*+;'
)
_INSIDE = r'(?:[^{}"]++|"[^"\n]*")*+'
_BLOCK = re.compile(
    rf"(network|variable|probability)\b({_INSIDE})\{{((?:\{{{_INSIDE}\}}|{_INSIDE})*+)\}}"
)
_KEYWORD = re.compile(r"\b(?:network|variable|probability)\b|[{}]")
_TYPE = re.compile(r"\s*type\s+discrete\s*\[\s*([0-9]{1,9})\s*\]\s*\{(.*)\}\s*;?\s*", re.DOTALL)
_ENTRY = re.compile(r'\s*+(?:\(((?:[^)"]++|"[^"\n]*")*+)\)|(table|default)\b)([^;()]*+);')
_WORD = re.compile(r'"([^"\n]*)"|([^\s,|"]+)')
_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,17}")
#: A row that adds up to 1 within this is not worth a warning.
_TOLERANCE = Fraction(1, 100)


class _Block(NamedTuple):
    at: int
    head: str
    body: str
    body_at: int


def read(source: Source, clock: Clock) -> Reading:
    return _Reader(source, clock).read()


def _words(text: str, count: int | None = None) -> list[str]:
    """Commas and bars only separate. Some writers leave the spaces in a value unquoted."""
    words = [quoted or plain for quoted, plain in _WORD.findall(text)]
    parts = [part.strip() for part in text.split(",")]
    return parts if len(words) != count == len(parts) and '"' not in text and all(parts) else words


def _blanked(remark: re.Match[str]) -> str:
    return remark[0] if remark[0][0] == '"' else " " * len(remark[0])


class _Reader:
    def __init__(self, source: Source, clock: Clock) -> None:
        self._source = source
        self._clock = clock
        self._reading = Reading()
        #: The position of each value of each variable.
        self._values: dict[str, dict[str, int]] = {}
        self._numbers: dict[str, Fraction] = {}
        self._nodes: dict[str, NetworkNode] = {}
        self._places: dict[str, Any] = {}

    def read(self) -> Reading:
        blocks = self._blocks()
        for block in blocks["variable"]:
            self._declare(block)
        for block in blocks["probability"]:
            self._clock.check()
            self._read_table(block)
        declared = self._reading.model.declared
        if not declared:
            raise self._source.error("this network has no variable", 0)
        for name in declared:
            if name not in self._nodes:
                raise SourceError(f"{shown_word(name)} has no probability block", declared[name])
        order = causes_first({name: self._nodes[name].parents for name in declared}, self._places)
        self._reading.hints.network = [self._nodes[name] for name in order]
        self._add_choices()
        return self._reading

    def _blocks(self) -> dict[str, list[_Block]]:
        text = self._source.text
        has_remarks = "//" in text or "/*" in text or "property" in text
        text = _REMARK.sub(_blanked, text) if has_remarks else text
        blocks: dict[str, list[_Block]] = {"network": [], "variable": [], "probability": []}
        at = 0
        while (keyword := _KEYWORD.search(text, at)) is not None:
            block = _BLOCK.match(text, keyword.start())
            if block is None and keyword[0] in "{}":
                expected = "expected a block that starts with network, variable or probability"
                raise self._source.error(expected, keyword.start())
            if block is None:
                raise self._source.error(
                    f"this {keyword[0]} block has no closing }}", keyword.start()
                )
            self._pass_over(text, at, block.start())
            blocks[block[1]].append(_Block(block.start(), block[2], block[3], block.start(3)))
            at = block.end()
        self._pass_over(text, at, len(text))
        return blocks

    def _pass_over(self, text: str, start: int, end: int) -> None:
        """The format allows any text between blocks."""
        if stray := text[start:end].lstrip(" \t\n;"):
            self._warn("this text is outside any block, and is ignored", end - len(stray))

    def _warn(self, message: str, at: int) -> None:
        self._reading.notices.append(Notice(message, self._source.place(at)))

    def _declare(self, block: _Block) -> None:
        names, form = _words(block.head, 1), _TYPE.fullmatch(block.body)
        if len(names) != 1:
            raise self._source.error("expected the name of one variable", block.at)
        name = shown_word(names[0])
        if form is None and re.search(r"\btype\s+continuous", block.body):
            message = f"{name} is continuous, and only discrete variables can be read"
            raise UnsupportedError(message, self._source.place(block.at))
        if form is None:
            example = "type discrete [ 2 ] { yes, no };"
            raise self._source.error(f"expected the type of {name}, such as: {example}", block.at)
        values, at = _words(form[2], int(form[1])), block.body_at + form.start(2)
        if names[0] in self._values:
            raise self._source.error(f"{name} is declared twice", block.at)
        if len(values) != int(form[1]) or not values:
            message = (
                f"{name} is said to have {plural(int(form[1]), 'value')}, but lists {len(values)}"
            )
            raise self._source.error(message, at)
        if len(set(values)) < len(values):
            raise self._source.error(f"{name} lists a value twice", at)
        self._values[names[0]] = {value: position for position, value in enumerate(values)}
        self._reading.show(
            names[0], domain_of(self._members(names[0])), self._source.place(block.at)
        )

    def _members(self, name: str) -> list[Any]:
        values = list(self._values[name])
        return list(map(int, values)) if all(map(_WHOLE.fullmatch, values)) else values

    def _read_table(self, block: _Block) -> None:
        head = block.head.strip()
        names = _words(head[1:-1]) if head[:1] + head[-1:] == "()" else []
        if not names:
            raise self._source.error(
                "expected variables, as in: probability ( a | b, c )", block.at
            )
        for name in names:
            if name not in self._values:
                hint = did_you_mean(name, self._values)
                raise self._source.error(f"there is no variable {shown_word(name)}{hint}", block.at)
        name, *parents = names
        if name in self._nodes or len(set(parents)) < len(parents):
            what = "a second probability block" if name in self._nodes else "a parent twice"
            raise self._source.error(f"{shown_word(name)} has {what}", block.at)
        self._places[name] = self._source.place(block.at)
        if math.prod([len(self._values[each]) for each in names]) > limits.LIST_LENGTH:
            message = f"this table has more than the limit of {limits.LIST_LENGTH:,} entries"
            raise LimitError(message, self._places[name])
        rows = self._rows(block, name, parents)
        self._nodes[name] = NetworkNode(
            name, self._members(name), parents, self._weights(name, rows)
        )

    def _rows(self, block: _Block, name: str, parents: list[str]) -> list[tuple[list[str], int]]:
        """Returns the numbers of each row, and where those stand."""
        keys = list(itertools.product(*[self._values[parent] for parent in parents]))
        rows: dict[tuple[str, ...], tuple[list[str], int] | None] = dict.fromkeys(keys)
        default, end, width = None, 0, len(self._values[name])
        while (entry := _ENTRY.match(block.body, end)) is not None:
            numbers, end = entry[3].replace(",", " ").split(), entry.end()
            at = block.body_at + (entry.start(2) if entry[2] else entry.start(1) - 1)
            wanted = width * len(keys) if entry[2] == "table" else width
            if len(numbers) != wanted:
                message = (
                    f"{shown_word(name)} needs {plural(wanted, 'number')} here, not {len(numbers)}"
                )
                raise self._source.error(message, at)
            if entry[2] == "default":
                default = numbers, at
            elif entry[2]:
                # In a table the variable's own value changes slowest.
                rows = {key: (numbers[i :: len(keys)], at) for i, key in enumerate(keys)}
            else:
                key = tuple(entry[1].split(", "))
                key = key if key in rows else self._key(entry[1], parents, at)
                if rows[key] is not None:
                    self._warn("this row was given before, and replaces the earlier one", at)
                rows[key] = numbers, at
        if rest := block.body[end:].lstrip():
            expected = "expected a row such as (yes) 0.9, 0.1; or table, or default, ending in ;"
            raise self._source.error(expected, block.body_at + len(block.body) - len(rest))
        for key in (key for key, row in rows.items() if row is None and default is None):
            which = f"row for ({', '.join(map(shown_word, key))})" if key else "table"
            raise self._source.error(f"{shown_word(name)} has no {which}", block.at)
        return list(filter(None, [row or default for row in rows.values()]))

    def _key(self, text: str, parents: list[str], at: int) -> tuple[str, ...]:
        values = _words(text, len(parents))
        if len(values) != len(parents):
            message = (
                f"this row has {plural(len(values), 'value')} for {plural(len(parents), 'parent')}"
            )
            raise self._source.error(message, at)
        for parent, value in zip(parents, values, strict=True):
            if value not in self._values[parent]:
                hint = did_you_mean(value, self._values[parent])
                message = f"{shown_word(parent)} has no value {shown_word(value)}{hint}"
                raise self._source.error(message, at)
        return tuple(values)

    def _weights(self, name: str, rows: list[tuple[list[str], int]]) -> list[int]:
        words = {word: at for numbers, at in rows for word in numbers}
        for word in [word for word in words if word not in self._numbers]:
            number = number_of(word)
            if number is None or number < 0:
                raise self._source.error(f"{shown_word(word)} is no probability", words[word])
            self._numbers[word] = number
        numbers = [self._numbers[word] for word in words]
        unit = math.lcm(*[number.denominator for number in numbers])
        whole = {
            x: y.numerator * (unit // y.denominator) for x, y in zip(words, numbers, strict=True)
        }
        weights: list[int] = []
        has_warned, slack = False, int(unit * _TOLERANCE)
        for row, at in rows:
            own = [whole[word] for word in row]
            total = sum(own)
            if total == 0:
                raise self._source.error(f"this row gives {shown_word(name)} no possible value", at)
            if abs(total - unit) > slack and not has_warned:
                shown = f"{min(total, unit * 10**300) / unit:.4g}"
                self._warn(f"a row of {shown_word(name)} adds up to {shown}; it is scaled to 1", at)
                has_warned = True
            weights += own
        return weights

    def _add_choices(self) -> None:
        model, positions = self._reading.model, {}
        for name, values, parents, weights in self._reading.hints.network:
            variable, stride = model.shown[name], 1
            tests = [
                integer(Op.SCALE, [i, truth(Op.EQ, [variable, x])]) for i, x in enumerate(values)
            ]
            positions[name] = integer(Op.SUM, [*tests[1:]]) if len(values) > 1 else 0
            offsets: list[Operand] = [1]
            for parent in reversed(parents):
                if positions[parent] != 0:
                    offsets.append(integer(Op.SCALE, [stride, positions[parent]]))
                stride *= len(self._values[parent])
            row = integer(Op.SUM, offsets)
            columns = [weights[i :: len(values)] for i in range(len(values))]
            law: list[Operand] = [
                each[0] if min(each) == max(each) else integer(Op.ELEMENT, [row, *each])
                for each in columns
            ]
            model.choices.append(
                RandomChoice(variable, WeightedLaw(values, law), 1, self._places[name])
            )
