"""Reads DIMACS CNF, with names, projections, weights and a multiplier."""

from __future__ import annotations

import re
from fractions import Fraction

from pccp.formats.reading import BOOLEAN, Reading, check_size, negation, shown_word
from pccp.model.expr import Op, Operand, truth
from pccp.support import limits
from pccp.support.errors import LimitError, Place, UnsupportedError
from pccp.support.limits import Clock
from pccp.support.text import integer_of, plural
from pccp.syntax.source import Notice, Source

_WORD = re.compile(r"\S+")
_NAME = re.compile(r"\s*c\s+([0-9]{1,18})\$?\s+(\S(?:.*\S)?)\s*")
_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
_WEIGHT = re.compile(
    r"[-+]?(\d{1,400}/0*[1-9]\d{0,400}|(\d{1,400}\.?|\d{0,400}\.\d{1,400})(e[-+]?\d{1,3})?)", re.I
)
_POWER_OF_TWO = re.compile(r"2(?:\*\*|\^)([0-9]{1,18})")
_RATIO = re.compile(r"([0-9]+)(?:/(0*[1-9][0-9]*))?")
_REFUSED_LINES = {
    "x": "XOR clauses",
    "a": "quantifiers",
    "e": "quantifiers",
    "h": "hard and soft clauses",
    "k": "cardinality constraints",
    "b": "threshold constraints",
}


def read(source: Source, clock: Clock, *, project: bool) -> Reading:
    return _DimacsReader(source, clock).read(project)


class _DimacsReader:
    def __init__(self, source: Source, clock: Clock) -> None:
        self._source = source
        self._clock = clock
        self._reading = Reading()
        self._model = self._reading.model
        self._weighting = self._reading.hints.weighting
        #: The line that is being read, and where it starts.
        self._line = ""
        self._at = 0
        self._starts: list[int] = []
        self._header: tuple[int, int, Place] | None = None
        self._literals: dict[str, Operand] = {}
        self._clause: list[Operand] = []
        self._clause_at = 0
        self._names: dict[int, tuple[str, Place]] = {}
        self._projection: dict[int, Place] | None = None
        self._weights: dict[int, tuple[Fraction, Place]] = {}

    def read(self, project: bool) -> Reading:
        for line in self._source.text.split("\n"):
            self._clock.check()
            self._line, self._starts, words = line, [], line.split()
            if words and words[0] == "%":
                self._read_trailer()
                break
            if words:
                self._read_line(words)
            self._at += len(self._line) + 1
        if self._clause:
            message = "the file ends in the middle of this clause; a clause ends with 0"
            raise self._source.error(message, self._clause_at)
        self._check_header()
        self._show(project)
        return self._reading

    def _read_trailer(self) -> None:
        """Checks what follows a %. The SATLIB files end in a % and a 0."""
        start = self._source.text.index("%", self._at) + 1
        for word in _WORD.finditer(self._source.text, start):
            if word[0] != "0":
                raise self._source.error("this follows the % that ends the clauses", word.start())

    def _place(self, word: int) -> Place:
        """Returns the place of a word of the current line, or of the line's end."""
        if not self._starts:
            self._starts = [match.start() for match in _WORD.finditer(self._line)]
        start = self._starts[word] if word < len(self._starts) else len(self._line)
        return self._source.place(self._at + start)

    def _fail(self, message: str, word: int = 0) -> Exception:
        return self._source.error(message, self._place(word).offset)

    def _read_line(self, words: list[str]) -> None:
        kind = words[0][0].lower()
        if kind in "-0123456789+":
            self._read_literals(words)
        elif kind == "c":
            self._read_comment(words)
        elif words[0] in ("p", "P"):
            self._read_header(words)
        elif words[0] == "w":
            self._read_weight(words, 1)
        elif kind in _REFUSED_LINES and (len(words[0]) == 1 or _INTEGER.fullmatch(words[0][1:])):
            raise UnsupportedError(f"{_REFUSED_LINES[kind]} are not supported", self._place(0))
        else:
            raise self._fail(f"unexpected {shown_word(words[0])}; expected a clause or a comment")

    def _read_literals(self, words: list[str]) -> None:
        known, clause = self._literals, self._clause
        if self._header is None:
            raise self._fail("expected a header first, as in: p cnf 3 2")
        for position, word in enumerate(words):
            if not clause:
                self._clock.check()
                self._clause_at = self._place(position).offset if position else self._at
            literal = known.get(word) or (None if word == "0" else self._literal(word, position))
            if literal is None:
                self._model.require(truth(Op.OR, clause), self._source.place(self._clause_at))
                clause = self._clause = []
            else:
                clause.append(literal)

    def _literal(self, word: str, position: int) -> Operand | None:
        number = self._integer([word], 0, "a literal", position)
        if number == 0:
            return None
        if abs(number) > len(self._model.variables):
            self._extend(abs(number), self._place(position))
        variable = self._model.variables[abs(number) - 1]
        self._literals[word] = variable if number > 0 else negation(variable)
        return self._literals[word]

    def _integer(self, words: list[str], index: int, what: str, shift: int = 0) -> int:
        if index >= len(words):
            raise self._fail(f"the line ends here; expected {what}", index + shift)
        if not _INTEGER.fullmatch(words[index]):
            raise self._fail(f"expected {what}, not {shown_word(words[index])}", index + shift)
        return int(words[index])

    def _extend(self, count: int, place: Place) -> None:
        check_size(count, place)
        for _ in range(count - len(self._model.variables)):
            self._model.variable(BOOLEAN)

    def _read_header(self, words: list[str]) -> None:
        if self._header is not None:
            raise self._fail("this is a second header")
        if len(words) > 1 and words[1].lower() != "cnf":
            message = f"the format {shown_word(words[1])} is not supported; expected cnf"
            raise UnsupportedError(message, self._place(1))
        variables = self._integer(words, 2, "the number of variables")
        clauses = self._integer(words, 3, "the number of clauses")
        if min(variables, clauses) < 0 or len(words) > 5:
            raise self._fail("expected a header of the form: p cnf 3 2")
        self._header = variables, clauses, self._place(0)
        self._extend(variables, self._place(2))

    def _read_comment(self, words: list[str]) -> None:
        is_prose = len(words) > 2 and words[2].isalpha()
        if (words[:2] == ["c", "ind"] and not is_prose) or words[:3] == ["c", "p", "show"]:
            self._read_projection(words, 2 if words[1] == "ind" else 3)
        elif words[:3] == ["c", "p", "weight"]:
            self._read_weight(words, 3)
        elif words[:4] == ["c", "MUST", "MULTIPLY", "BY"]:
            self._read_multiplier(words[4:])
        elif self._header is None and (match := _NAME.fullmatch(self._line)):
            place = self._source.place(self._at + match.start(2))
            self._names.setdefault(int(match[1]), (match[2], place))

    def _read_projection(self, words: list[str], start: int) -> None:
        if self._projection is None:
            self._projection = {}
        for index in range(start, len(words)):
            number = self._integer(words, index, "a variable")
            if number != 0:
                self._projection[number] = self._place(index)
        if words[-1] != "0":
            raise self._fail("the line ends here; a projection ends with 0", len(words))

    def _read_weight(self, words: list[str], start: int) -> None:
        literal = self._integer(words, start, "a literal")
        text = words[start + 1] if start + 1 < len(words) else ""
        if not _WEIGHT.fullmatch(text) or words[start + 2 :] not in ([], ["0"]):
            raise self._fail("expected one weight, such as 0.25", start + 1)
        weight = Fraction(text)
        if weight == -1 and start == 1:
            # In Cachet's files this means "no weight".
            return
        if weight < 0:
            raise self._fail("a weight cannot be negative", start + 1)
        if self._weights.get(literal, (weight,))[0] != weight:
            raise self._fail(f"the literal {literal} has another weight already", start)
        self._weights[literal] = weight, self._place(start)
        self._weighting.weights_place = self._weighting.weights_place or self._place(0)

    def _read_multiplier(self, words: list[str]) -> None:
        """Arjun has written it as `2**10`, `1024` and `1024 0`; with weights it is any fraction."""
        if self._weighting.multiplier_place is not None:
            raise self._fail("this is a second multiplier")
        text = words[0] if words and words[1:] in ([], ["0"]) else ""
        power = _POWER_OF_TWO.fullmatch(text)
        if (int(power[1]) if power else 3 * len(text)) >= limits.INTEGER_BITS:
            message = f"this multiplier has more than the limit of {limits.INTEGER_BITS:,} bits"
            raise LimitError(message, self._place(4))
        if power:
            multiplier = Fraction(2 ** int(power[1]))
        elif ratio := _RATIO.fullmatch(text):
            multiplier = Fraction(integer_of(ratio[1]), integer_of(ratio[2] or "1"))
        elif _WEIGHT.fullmatch(text) and text[0] != "-":
            multiplier = Fraction(text)
        else:
            raise self._fail("expected one multiplier, such as 1024, 2**10 or 1/4", 4)
        self._weighting.multiplier, self._weighting.multiplier_place = multiplier, self._place(4)

    def _check_header(self) -> None:
        if self._header is None:
            raise self._source.error("this file has no header, such as: p cnf 3 2", 0)
        variables, clauses, place = self._header
        counts = (len(self._model.variables), "variable"), (len(self._model.constraints), "clause")
        for claimed, (found, noun) in zip((variables, clauses), counts, strict=True):
            if claimed != found:
                message = f"the header says {plural(claimed, noun)}, but the file has {found:,}"
                self._reading.notices.append(Notice(message, place))
        mentions = [*(self._projection or {}).items()]
        mentions += [(abs(literal), place) for literal, (_, place) in self._weights.items()]
        for number, mention in mentions:
            if not 0 < number <= len(self._model.variables):
                raise self._source.error(f"there is no variable {number}", mention.offset)

    def _show(self, project: bool) -> None:
        assert self._header is not None
        numbers: dict[str, int] = {}
        for number, variable in enumerate(self._model.variables, 1):
            name, place = self._names.get(number, (str(number), self._header[2]))
            if numbers.setdefault(name, number) != number:
                named = self._names.get(number) or self._names[numbers[name]]
                message = f"the variables {numbers[name]} and {number} are both {shown_word(name)}"
                raise self._source.error(message, named[1].offset)
            if self._projection is None or not project or number in self._projection:
                self._model.shown[name] = variable
                self._model.declared[name] = place
                if number in self._weights or -number in self._weights:
                    self._set_weights(name, number)

    def _set_weights(self, name: str, number: int) -> None:
        given, place = self._weights.get(number) or self._weights[-number]
        false, true = (self._weights.get(key, (1 - given,))[0] for key in (-number, number))
        if min(false, true) < 0:
            message = "this weight is above 1, so the opposite literal needs one of its own"
            raise self._source.error(message, place.offset)
        self._weighting.weights[name] = false, true
        self._model.weights[name] = (
            false.numerator * true.denominator,
            true.numerator * false.denominator,
        )
