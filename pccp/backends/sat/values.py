"""The ways to hold a value in literals: one literal for each option, a ladder, or binary."""

from __future__ import annotations

import itertools
from typing import Final, final

from pccp.backends.sat.formula import FALSE, TRUE
from pccp.backends.sat.gates import Gates
from pccp.backends.sat.ladders import Ladder, Ladders
from pccp.backends.sat.words import Arithmetic, Sum, Word, combined, fixed, of_literal, of_word
from pccp.model import meaning, ranges
from pccp.model.domain import Domain
from pccp.model.expr import UNDEFINED, Op, Operand

#: For each constant that it may be, the literal that says so. Exactly one of them holds.
Options = dict[object, int]

#: A domain with up to so many values gets a literal for each, which propagates better than bits.
_MOST_OPTIONS: Final = 32
#: Where ladders are wanted, a larger domain gets one if it has up to so many values.
_MOST_STEPS: Final = 4096
#: An operator is encoded as a table if its arguments have up to so many pairs of values.
_MOST_COMBINATIONS: Final = 1024


@final
class Value:
    """An encoded value: a literal for each option, a ladder, a binary number, or several of these.

    The ladder and the number mean nothing unless the literal `defined` holds.
    """

    def __init__(self, options: Options | None, number: Sum | None, defined: int) -> None:
        self.options = options
        self.number = number
        self.defined = defined
        #: Whether it began as options, so that using those costs nothing.
        self.is_listed = options is not None
        self.ladder: Ladder | None = None

    def is_enumerated(self) -> bool:
        """Whether it has a literal for each of its values, in one form or the other."""
        return self.is_listed or self.ladder is not None


def listed(options: Options) -> Value:
    return Value(options, None, options.get(UNDEFINED, FALSE) ^ 1)


def suit_a_table(args: list[Value]) -> bool:
    sizes = [len(arg.options or {}) for arg in args if arg.is_listed]
    varying = [size for size in sizes if size > 1]
    if len(sizes) < len(args) or len(varying) > 2:
        return False
    return len(varying) < 2 or varying[0] * varying[1] <= _MOST_COMBINATIONS


@final
class Values:
    """Makes encoded values, and converts between the encodings on demand."""

    def __init__(self, gates: Gates, arithmetic: Arithmetic, ordered: bool) -> None:
        self._gates = gates
        self._arithmetic = arithmetic
        self._ladders = Ladders(gates)
        self._ordered = ordered

    def fresh(self, domain: Domain, role: int) -> Value:
        """Encodes a new variable with a finite domain."""
        spans, size = domain.integers, domain.size()
        if domain.symbols or size <= max(_MOST_OPTIONS, 2 * len(spans)):
            self._gates.charge(size)
            return listed(dict(zip(domain.members(), self._gates.one_of(size, role), strict=True)))
        if self._ordered and size <= _MOST_STEPS:
            value = Value(None, None, TRUE)
            value.ladder = self._ladders.fresh(ranges.values(spans))
            return value
        number = of_word(self._arithmetic.fresh(spans[0], spans[-1], role))
        self._gates.define([self.within(number, spans)])
        return Value(None, number, TRUE)

    def member(self, value: Value, spans: list[int]) -> int:
        if value.ladder is not None:
            return self._ladders.within(value.ladder, spans)
        return self.within(self.number(value), spans)

    def within(self, number: Sum, spans: list[int]) -> int:
        arithmetic = self._arithmetic
        whole = of_word(arithmetic.word(number)) if len(spans) > 2 else number
        hits: list[int] = []
        for i in range(0, len(spans), 2):
            low, high = max(spans[i], whole.low), min(spans[i + 1], whole.high)
            if low <= high:
                ends = [
                    arithmetic.at_most(fixed(low), whole),
                    arithmetic.at_most(whole, fixed(high)),
                ]
                hits.append(self._gates.all(ends))
        return self._gates.any(hits)

    def options(self, value: Value) -> Options:
        if value.options is None:
            if value.ladder is not None:
                tests = {
                    x: [self._ladders.within(value.ladder, [x, x])] for x in value.ladder.values
                }
            else:
                tests = self._bits_of_members(self._arithmetic.word(self.number(value)))
            options: Options = {x: self._gates.all([value.defined, *tests[x]]) for x in tests}
            if value.defined != TRUE:
                options[UNDEFINED] = value.defined ^ 1
            value.options = options
        return value.options

    def _bits_of_members(self, word: Word) -> dict[int, list[int]]:
        self._gates.charge((word.high - word.low + 1) * len(word.bits))
        return {
            member: [bit ^ 1 ^ (member - word.base >> i & 1) for i, bit in enumerate(word.bits)]
            for member in range(word.low, word.high + 1)
        }

    def _integer_options(self, value: Value) -> dict[int, int]:
        options = self.options(value)
        return {member: options[member] for member in options if isinstance(member, int)}

    def ladder(self, value: Value) -> Ladder:
        if value.ladder is None:
            value.ladder = self._ladders.of_options(self._integer_options(value))
        return value.ladder

    def number(self, value: Value) -> Sum:
        if value.number is None:
            members = self._integer_options(value)
            value.number = self._number_of(members) if members else fixed(0)
        return value.number

    def _number_of(self, members: dict[int, int]) -> Sum:
        low, high = min(members), max(members)
        if len(members) <= 2:
            return combined([(1, fixed(low)), (high - low, of_literal(members[high]))])
        self._gates.charge(len(members) * (high - low).bit_length())
        bits = [
            self._gates.any([members[member] for member in members if (member - low) >> i & 1])
            for i in range((high - low).bit_length())
        ]
        return of_word(Word(low, bits, low, high))

    def outcomes(self, op: Op, args: list[Value]) -> dict[object, list[list[int]]]:
        """Returns, for each result of the operator, the combinations of literals that give it."""
        choices = [self.options(arg) for arg in args]
        size = len(args)
        for options in choices:
            size *= len(options)
        self._gates.charge(size)
        outcomes: dict[object, list[list[int]]] = {}
        for combination in itertools.product(*choices):
            constants: list[Operand] = list(combination)
            literals = [choices[i][constant] for i, constant in enumerate(constants)]
            causes = outcomes.setdefault(meaning.apply(op, constants), [])
            causes.append([literal for literal in literals if literal != TRUE])
        return outcomes

    def table(self, op: Op, args: list[Value]) -> Value:
        gates = self._gates
        outcomes = self.outcomes(op, args)
        results = list(outcomes)
        causes = [cause for result in results for cause in outcomes[result]]
        inputs = [literal for cause in causes for literal in cause]
        if len(results) > 1 and len(inputs) == len(causes) and all(causes):
            return listed(self.grouped({r: [c[0] for c in outcomes[r]] for r in results}))
        literals = gates.one_of(len(results), gates.role(inputs))
        for i, result in enumerate(results):
            for cause in outcomes[result]:
                gates.require([literals[i]] + [literal ^ 1 for literal in cause])
        return listed(dict(zip(results, literals, strict=True)))

    def grouped(self, causes: dict[object, list[int]]) -> Options:
        """Returns a literal for each result. Of two results, only the rarer one needs a gate."""
        if len(causes) != 2:
            return {result: self._gates.any(causes[result]) for result in causes}
        rare, common = list(causes)
        if len(causes[rare]) > len(causes[common]):
            rare, common = list(causes)[::-1]
        literal = self._gates.any(causes[rare])
        return {rare: literal, common: literal ^ 1}
