"""Turns a model's constraints into decision diagrams over the bits of its variables."""

from __future__ import annotations

from typing import Final, final

from pccp.backends.bdd import words
from pccp.backends.bdd.diagrams import FALSE, TRUE, Diagrams
from pccp.backends.bdd.words import Arithmetic, Word, constant, of_truth
from pccp.model.domain import Domain
from pccp.model.expr import UNDEFINED, Expr, Kind, Op, Operand, Relation
from pccp.model.model import Variable, is_symbolic, variables_in
from pccp.support.errors import TooLargeError

#: A product, a quotient, a power or a shift is made for each value of one side, up to so many.
_MOST_CASES: Final = 1024


@final
class Blaster:
    """Raises `TooLargeError` for what does not suit diagrams. A symbol stands as its code."""

    def __init__(
        self, diagrams: Diagrams, variables: dict[Variable, Word], codes: dict[str, int]
    ) -> None:
        self.arithmetic = Arithmetic(diagrams)
        self._variables = variables
        self._codes = codes
        self._words: dict[Expr, tuple[Word, int]] = {}
        self._truths: dict[Expr, int] = {}

    def conjunction(self, constraints: list[Operand], start: int) -> int:
        self._words, self._truths = {}, {}
        for constraint in constraints:
            if start != FALSE:
                start = self.arithmetic.both(start, self._truth(constraint))
        return start

    def fitting(self, variable: Variable) -> int:
        """Returns the diagram which says that its bits give a value of its domain."""
        word = self._variables[variable]
        size = 1 << (len(word.bits) - 1)
        return self._member(
            Word(word.bits, -size, size - 1), variable.domain, is_symbolic(variable)
        )

    def _fitting_in(self, operand: Operand) -> int:
        """Keeps to the domains that have gaps, which bounds alone would take for many values."""
        fits: int = TRUE
        for variable in variables_in(operand):
            if len(variable.domain.integers) > 2:
                fits = self.arithmetic.both(fits, self.fitting(variable))
        return fits

    def _member(self, word: Word, domain: Domain, is_a_symbol: bool) -> int:
        codes = sorted([self._codes[x] for x in domain.symbols if x in self._codes])
        ranges = [code for code in codes for _ in (0, 1)] if is_a_symbol else domain.whole_numbers()
        return self.arithmetic.within(word, ranges)

    def _truth(self, operand: Operand) -> int:
        if not (isinstance(operand, Expr) and operand.kind is Kind.TRUTH):
            word, defined = self._word(operand)
            return self.arithmetic.both(defined, self.arithmetic.equal(word, constant(1)))
        if operand not in self._truths:
            self._truths[operand] = self._new_truth(operand.op, operand.args)
        return self._truths[operand]

    def _new_truth(self, op: Op, args: list[Operand]) -> int:
        arithmetic = self.arithmetic
        holds: int = TRUE
        if op is Op.NOT:
            return self._truth(args[0]) ^ 1
        if op is Op.IFF:
            return arithmetic.differ(self._truth(args[0]), self._truth(args[1])) ^ 1
        if op is Op.AND or op is Op.OR:
            flip = 0 if op is Op.AND else 1
            for arg in args:
                holds = arithmetic.both(holds, self._truth(arg) ^ flip)
            return holds ^ flip
        values = [arg for arg in args if not isinstance(arg, (Domain, Relation))]
        sides: list[Word] = []
        for arg in values:
            word, defined = self._word(arg)
            sides.append(word)
            holds = arithmetic.both(holds, defined)
        are_symbols = [is_symbolic(arg) for arg in values]
        first, last = args[0], args[-1]
        if isinstance(last, Domain):
            return arithmetic.both(holds, self._member(sides[0], last, are_symbols[0]))
        if True in are_symbols and (False in are_symbols or op is Op.LT or op is Op.LE):
            raise TooLargeError("symbols are compared with numbers")
        if op is Op.LT or op is Op.LE:
            return arithmetic.both(holds, arithmetic.less(sides[0], sides[1], op is Op.LE))
        if op is Op.EQ:
            return arithmetic.both(holds, arithmetic.equal(sides[0], sides[1]))
        if op is Op.NE or op is Op.ALL_DIFFERENT or op is Op.ALL_DISTINCT:
            for i, side in enumerate(sides):
                for other in sides[:i]:
                    holds = arithmetic.both(holds, arithmetic.equal(side, other) ^ 1)
            return holds
        if isinstance(first, Relation) and first.rows is not None:
            return arithmetic.both(holds, self._in_table(sides, first.rows, True in are_symbols))
        raise TooLargeError(f"{op.value} has no diagram")

    def _in_table(self, sides: list[Word], rows: list[tuple[object, ...]], symbols: bool) -> int:
        arithmetic = self.arithmetic
        holds: int = FALSE
        for row in rows:
            fits: int = TRUE
            for side, cell in zip(sides, row):  # noqa: B905
                is_alike = isinstance(cell, str) == symbols
                same = arithmetic.equal(side, self._word(cell)[0]) if is_alike else FALSE
                fits = arithmetic.both(fits, same)
            holds = arithmetic.either(holds, fits)
        return holds

    def _word(self, operand: Operand) -> tuple[Word, int]:
        """Also returns where it is defined."""
        if isinstance(operand, int):
            return constant(operand), TRUE
        if operand is UNDEFINED:
            return constant(0), FALSE
        if isinstance(operand, str):
            return constant(self._codes.setdefault(operand, len(self._codes))), TRUE
        if isinstance(operand, Variable) and operand in self._variables:
            return self._variables[operand], TRUE
        if not isinstance(operand, Expr) or operand.kind is Kind.REAL or is_symbolic(operand):
            raise TooLargeError("only integers have diagrams")
        if operand.kind is Kind.TRUTH:
            return of_truth(self._truth(operand)), TRUE
        if operand not in self._words:
            self._words[operand] = self._new_word(operand.op, operand.args)
        return self._words[operand]

    def _new_word(self, op: Op, args: list[Operand]) -> tuple[Word, int]:
        arithmetic = self.arithmetic
        if not args or any(is_symbolic(arg) for arg in args):
            raise TooLargeError("only integers have diagrams")
        word, defined = self._word(args[0])
        if op is Op.ABS:
            below = arithmetic.less(word, constant(0), False)
            return arithmetic.chosen(below, arithmetic.scaled(word, -1), word), defined
        if op is Op.ELEMENT:
            cases = arithmetic.values_of(word, len(args) + _MOST_CASES, self._fitting_in(args[0]))
            items = [(self._word(args[i]), edge) for i, edge in cases if 0 < i < len(args)]
            return self._by_cases(items, defined)
        for arg in args[1:]:
            other, own = self._word(arg)
            word, defined = self._binary(op, word, other, arithmetic.both(defined, own), args)
        return word, defined

    def _binary(
        self, op: Op, left: Word, right: Word, defined: int, args: list[Operand]
    ) -> tuple[Word, int]:
        arithmetic = self.arithmetic
        if op is Op.SUM:
            return arithmetic.added(left, right, False), defined
        if op is Op.BIT_AND or op is Op.BIT_OR or op is Op.BIT_XOR:
            return arithmetic.bitwise(op, left, right), defined
        if op is Op.MIN or op is Op.MAX:
            is_less = arithmetic.less(left, right, False)
            return arithmetic.chosen(is_less if op is Op.MIN else is_less ^ 1, left, right), defined
        if (op is Op.MUL or op is Op.SCALE) and left.high - left.low < right.high - right.low:
            left, right, args = right, left, args[::-1]
        cases: list[tuple[tuple[Word, int], int]] = []
        for value, edge in arithmetic.values_of(right, _MOST_CASES, self._fitting_in(args[-1])):
            word = self._with_constant(op, left, value)
            if word is not None:
                cases.append(((word, TRUE), edge))
        return self._by_cases(cases, defined)

    def _with_constant(self, op: Op, word: Word, value: int) -> Word | None:
        """Returns None if the result is undefined."""
        arithmetic = self.arithmetic
        if op is Op.MUL or op is Op.SCALE:
            return arithmetic.scaled(word, value)
        is_plain = word.low >= 0 and value >= 0
        if op is Op.DIV or op is Op.MOD or (is_plain and (op is Op.QUOT or op is Op.REM)):
            if value == 0:
                return None
            quotient, remainder = arithmetic.divided(word, value)
            return quotient if op is Op.DIV or op is Op.QUOT else remainder
        if value <= _MOST_CASES:
            if op is Op.SHIFT_LEFT:
                return None if value < 0 else words.shifted_left(word, value)
            if op is Op.SHIFT_RIGHT:
                return None if value < 0 else words.shifted_right(word, value)
            if op is Op.POW:
                bases = arithmetic.values_of(word, _MOST_CASES) if value >= 0 else []
                powers = [((constant(int(x**value)), TRUE), edge) for x, edge in bases]
                return self._by_cases(powers, TRUE)[0] if powers else None
        raise TooLargeError(f"{op.value} has no diagram here")

    def _by_cases(
        self, cases: list[tuple[tuple[Word, int], int]], defined: int
    ) -> tuple[Word, int]:
        """Each case has a word, where that is defined, and where the case applies."""
        arithmetic = self.arithmetic
        found = cases[0][0][0] if cases else constant(0)
        is_covered: int = FALSE
        for (word, own), edge in cases:
            found = arithmetic.chosen(edge, word, found)
            is_covered = arithmetic.either(is_covered, arithmetic.both(edge, own))
        return found, arithmetic.both(defined, is_covered)
