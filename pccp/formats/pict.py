"""Reads a PICT model: parameters, then sub-models, then rules."""

from __future__ import annotations

import itertools
import re

from pccp.formats import pict_results, pict_rules
from pccp.formats.pict_numbers import number_of, positive_number
from pccp.formats.pict_rules import MOST_SUGGESTIONS, Parameter, Parameters, PictValue
from pccp.formats.reading import UNDECIDED, Reading, shown_word
from pccp.model.domain import domain_of
from pccp.model.expr import Op, integer, truth
from pccp.support.errors import SourceError
from pccp.support.limits import Clock
from pccp.syntax.source import Notice, Source

_STARTS_THE_RULES = re.compile(
    r"""(?: (?: if | not ) \s*$ | \[.*\] | \( (?: [^\[]*\[.*\] | [\s(]*$ )
          | (?: if | not )? (?: [\s(] | not )* (?: \[.*\] | is(?:positive|negative) \s*[(;] )
          | if [\s(] .* is(?:positive|negative) | if [\s(]+ (?: not \s* )? $ )""",
    re.IGNORECASE | re.VERBOSE,
)
_SUB_MODEL = re.compile(r"\{([^}]*)\}\s*(?:@(.*))?")
_WEIGHT = re.compile(r"\(([^(]*)\)$")
_LINE = re.compile(r"^[^\S\n]*([^#\s].*)", re.MULTILINE)
_ENDS_A_RULE = re.compile(r";\s*(?:#|$)")
_LATE_PARAMETER = re.compile(r'(?:[^"#:\[]|\[[^\]]*\])*+:|[^"#\[{};]*,[^;]*$')
_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,100}")


def read(source: Source, clock: Clock) -> Reading:
    return _PictReader(source, clock).read()


class _PictReader:
    def __init__(self, source: Source, clock: Clock) -> None:
        self._source = source
        self._clock = clock
        self._reading = Reading()
        self._reading.hints.is_pict = True
        self._parameters = Parameters(source)

    def read(self) -> Reading:
        text, has_sub_models = self._source.text, False
        rules_at = len(text)
        for match in _LINE.finditer(text):
            self._clock.check()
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
        try:
            pict_rules.read(self._source, rules_at, self._parameters, self._reading, self._clock)
        except SourceError as error:
            raise self._misplaced(error, rules_at) or error from None
        self._drop_idle_strengths()
        model = self._reading.model
        parameters = self._parameters.all.values()
        if results := {p.variable: model.declared[p.name] for p in parameters if p.is_result}:
            pict_results.derive(model, results, self._clock)
        return self._reading

    def _misplaced(self, error: SourceError, rules_at: int) -> SourceError | None:
        """A better message, if the error stands in a definition that follows a whole rule."""
        text, offset = self._source.text, error.place.offset if error.place else -1
        lines = _LINE.finditer(text, text.rfind("\n", 0, rules_at) + 1)
        for previous, match in itertools.pairwise(lines):
            line, at = match[1].rstrip(), match.start(1)
            if not (at <= offset <= match.end() and _ENDS_A_RULE.search(previous[1])):
                continue
            if line[0] == "{" or (
                _LATE_PARAMETER.match(line) and not _STARTS_THE_RULES.match(line)
            ):
                what = "sub-model" if line[0] == "{" else "parameter"
                message = f"this {what} comes after a rule; move it above the first rule"
                return self._source.error(message, at)
        return None

    def _drop_idle_strengths(self) -> None:
        hints = self._reading.hints
        for name in [name for name in hints.strengths if hints.sub_models or name in hints.results]:
            del hints.strengths[name]
            cause = "in a model with sub-models" if hints.sub_models else "on a result"
            message = f"the strength of {shown_word(name)} has no effect {cause}, as in PICT"
            self._warn(message, self._reading.model.declared[name].offset)

    def _read_parameter(self, line: str, at: int) -> None:
        name, separator, rest = line.partition(":" if ":" in line else ",")
        if not separator:
            raise self._source.error("expected a name, a colon, and values between commas", at)
        start = at + len(name) + 1
        name = self._without_strength(name.strip())
        if name.casefold() in self._parameters.all:
            raise self._source.error(f"the parameter {shown_word(name)} is defined twice", at)
        if not rest.strip():
            raise self._source.error(f"the parameter {shown_word(name)} has no value", at)
        values: dict[tuple[str, bool], PictValue] = {}
        for item in rest.split(","):
            self._clock.check()
            item_at = start + len(item) - len(item.lstrip())
            for value in self._values_of(item.strip(), item_at):
                if values.setdefault((value.name, value.negative), value) is not value:
                    self._warn(
                        f"{shown_word(value.name)} is listed twice, and counts once", item_at
                    )
            start += len(item) + 1
        whole = all(_PLAIN_INTEGER.fullmatch(value.name) for value in values.values())
        members = {
            "~" + value.name if value.negative else int(value.name) if whole else value.name: value
            for value in values.values()
        }
        hints = self._reading.hints
        if name.startswith("$"):
            hints.results.add(name)
            if UNDECIDED in members:
                message = f"{UNDECIDED} marks a result that the rules leave open; rename this value"
                raise self._source.error(message, at + line.rindex(UNDECIDED))
        domain = domain_of([*members, *[UNDECIDED] * (name in hints.results)])
        variable = self._reading.show(name, domain, self._source.place(at))
        self._parameters.all[name.casefold()] = Parameter(name, variable, dict(members.items()))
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

    def _without_strength(self, text: str) -> str:
        name, _, strength = (part.strip() for part in text.partition("@"))
        if number_of(strength) is None:
            return text
        if number := positive_number(strength):
            self._reading.hints.strengths[name] = int(number)
        return name

    def _values_of(self, item: str, at: int) -> list[PictValue]:
        if item.startswith("<") and item.endswith(">"):
            reused = self._parameters.all.get(item[1:-1].strip().casefold())
            if reused is not None:
                return [PictValue(*value) for value in reused.members.values()]
            message = f"{shown_word(item)} names no parameter above, so it is a plain value"
            if len(self._reading.notices) < MOST_SUGGESTIONS:
                message += self._parameters.suggestion(item[1:-1])
            self._warn(message, at)
        weight = 1.0
        if (match := _WEIGHT.search(item)) and (number := positive_number(match[1])):
            item, weight = item[: match.start()], number
        name, *aliases = (part.strip() for part in item.split("|"))
        if not name:
            self._warn("this value is empty", at)
        return [
            PictValue(name.removeprefix("~").strip(), name.startswith("~"), tuple(aliases), weight)
        ]

    def _read_sub_model(self, line: str, at: int) -> None:
        """Reads a sub-model, which changes what a suite covers but not which rows are valid."""
        match = _SUB_MODEL.fullmatch(line)
        if line[0] != "{" and _LATE_PARAMETER.match(line):
            message = "this parameter comes after a sub-model; move it above the first sub-model"
            raise self._source.error(message, at)
        strength = positive_number(match[2] or "") if match else None
        if match is None or (match[2] is not None and strength is None):
            raise self._source.error("expected a sub-model, as in { A, B } @ 2, or a rule", at)
        names = dict.fromkeys(
            self._parameters.named(name[0].strip(), at + 1 + name.start()).name
            for name in re.finditer(r"[^,\s][^,]*", match[1])
        )
        if inputs := [name for name in names if name not in self._reading.hints.results]:
            self._reading.hints.sub_models.append((inputs, int(strength) if strength else None))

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
