"""Reads a PICT model: parameters, then sub-models, then rules."""

from __future__ import annotations

import re

from pccp.formats import pict_rules
from pccp.formats.pict_rules import MOST_SUGGESTIONS, Parameter, Parameters, PictValue
from pccp.formats.reading import Reading, shown_word
from pccp.model.domain import domain_of
from pccp.model.expr import Op, integer, truth
from pccp.syntax.source import Notice, Source

_STARTS_THE_RULES = re.compile(
    r"""(?: (?: if | not ) \s*$ | \[.*\] | \( (?: [^\[]*\[.*\] | [\s(]*$ )
          | (?: if | not )? (?: [\s(] | not )* (?: \[.*\] | is(?:positive|negative) \s*[(;] )
          | if [\s(] .* is(?:positive|negative) | if [\s(]+ (?: not \s* )? $ )""",
    re.IGNORECASE | re.VERBOSE,
)
_SUB_MODEL = re.compile(r"\{([^}]*)\}\s*(?:@\s*(0*[1-9][0-9]*)\s*)?")
_ORDER = re.compile(r"@\s*[0-9]+$")
_WEIGHT = re.compile(r"\(\s*(0*[1-9][0-9]*(?:\.[0-9]*)?)\s*\)$")
_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,100}")


def read(source: Source) -> Reading:
    return _Reader(source).read()


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._reading = Reading()
        self._reading.hints.is_pict = True
        self._parameters = Parameters(source)

    def read(self) -> Reading:
        text, has_sub_models = self._source.text, False
        rules_at = len(text)
        for match in re.finditer(r"^[^\S\n]*([^#\s].*)", text, re.MULTILINE):
            line, at = match[1].rstrip(), match.start(1)
            if _STARTS_THE_RULES.match(line):
                rules_at = at
                break
            if has_sub_models or line[0] == "{":
                has_sub_models = True
                self._read_sub_model(line, at)
            else:
                self._read_parameter(line, at)
        if not self._parameters.all:
            raise self._source.error("expected a parameter, as in: Browser: Chrome, Firefox", 0)
        self._allow_one_negative()
        pict_rules.read(self._source, rules_at, self._parameters, self._reading)
        return self._reading

    def _read_parameter(self, line: str, at: int) -> None:
        name, separator, rest = line.partition(":" if ":" in line else ",")
        if not separator:
            raise self._source.error("expected a name, a colon, and values between commas", at)
        start = at + len(name) + 1
        name = _ORDER.sub("", name.strip()).rstrip()
        if name.casefold() in self._parameters.all:
            raise self._source.error(f"the parameter {shown_word(name)} is defined twice", at)
        if not rest.strip():
            raise self._source.error(f"the parameter {shown_word(name)} has no value", at)
        values: dict[tuple[str, bool], PictValue] = {}
        for item in rest.split(","):
            item_at = start + len(item) - len(item.lstrip())
            for value in self._values_of(item.strip(), item_at):
                if values.setdefault((value.name.casefold(), value.negative), value) is not value:
                    self._warn(
                        f"{shown_word(value.name)} is listed twice, and counts once", item_at
                    )
            start += len(item) + 1
        whole = all(_PLAIN_INTEGER.fullmatch(value.name) for value in values.values())
        members = {
            "~" + value.name if value.negative else int(value.name) if whole else value.name: value
            for value in values.values()
        }
        variable = self._reading.show(name, domain_of(list(members)), self._source.place(at))
        self._parameters.all[name.casefold()] = Parameter(name, variable, dict(members.items()))
        hints = self._reading.hints
        for member, value in members.items():
            if value.negative:
                hints.negatives.add((name, member))
            if value.weight != 1:
                hints.weights[name, member] = value.weight
            if value.aliases:
                hints.aliases[name, member] = [
                    "~" + alias
                    if value.negative
                    else int(alias)
                    if whole and _PLAIN_INTEGER.fullmatch(alias)
                    else alias
                    for alias in (each.removeprefix("~" * value.negative) for each in value.aliases)
                ]

    def _values_of(self, item: str, at: int) -> list[PictValue]:
        if item.startswith("<") and item.endswith(">"):
            reused = self._parameters.all.get(item[1:-1].strip().casefold())
            if reused is not None:
                return [PictValue(*value) for value in reused.members.values()]
            message = f"{shown_word(item)} names no parameter above, so it is a plain value"
            if len(self._reading.notices) < MOST_SUGGESTIONS:
                message += self._parameters.suggestion(item[1:-1])
            self._warn(message, at)
        name, *aliases = (part.strip() for part in _WEIGHT.sub("", item).split("|"))
        weight = min(float(match[1]), 1e9) if (match := _WEIGHT.search(item)) else 1
        if not name:
            self._warn("this value is empty", at)
        return [
            PictValue(name.removeprefix("~").strip(), name.startswith("~"), tuple(aliases), weight)
        ]

    def _read_sub_model(self, line: str, at: int) -> None:
        """Sub-models change which combinations a suite covers, and not which rows are valid."""
        match = _SUB_MODEL.fullmatch(line)
        if match is None:
            raise self._source.error("expected a sub-model, as in { A, B } @ 2, or a rule", at)
        names = dict.fromkeys(
            self._parameters.named(name[0].strip(), at + 1 + name.start()).name
            for name in re.finditer(r"[^,\s][^,]*", match[1])
        )
        if names:
            self._reading.hints.sub_models.append(
                (list(names), int(match[2][-9:]) if match[2] else None)
            )

    def _allow_one_negative(self) -> None:
        negatives = [
            parameter
            for parameter in self._parameters.all.values()
            if any(value.negative for value in parameter.members.values())
        ]
        if len(negatives) > 1:
            total = integer(Op.SUM, [p.where(lambda value: value.negative) for p in negatives])
            place = self._reading.model.declared[negatives[-1].name]
            self._reading.model.require(truth(Op.LE, [total, 1]), place)

    def _warn(self, message: str, at: int) -> None:
        self._reading.notices.append(Notice(message, self._source.place(at)))
