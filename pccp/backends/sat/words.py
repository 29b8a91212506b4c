"""Bit-blasting: integers in binary, and arithmetic on them by gates."""

from __future__ import annotations

from typing import Final, final

from pccp.backends.sat.formula import FALSE, TRUE
from pccp.backends.sat.gates import Gates
from pccp.model.expr import Op

#: Bits in a term of a threshold. Wider terms give it too many partial sums, so they get adders.
_NARROW_BITS: Final = 10
#: Thresholds are added up in machine words, so their weights must total less than this.
_LARGEST_SUM: Final = 1 << 60


@final
class Word:
    """`base` plus a binary number, least bit first. In any solution it lies in low..high."""

    def __init__(self, base: int, bits: list[int], low: int, high: int) -> None:
        self.base = base
        self.bits = bits
        self.low = low
        self.high = high

    def bit(self, position: int) -> int:
        return self.bits[position] if position < len(self.bits) else FALSE


@final
class Sum:
    """A constant plus multiples of words. Adders are made only when its bits are needed."""

    def __init__(self, constant: int, terms: list[tuple[int, Word]]) -> None:
        self.constant = constant
        self.terms = terms
        self.low = self.high = constant
        for factor, word in terms:
            self.low += factor * (word.low if factor > 0 else word.high)
            self.high += factor * (word.high if factor > 0 else word.low)
        self.word: Word | None = None


def fixed(value: int) -> Sum:
    return Sum(value, [])


def of_word(word: Word) -> Sum:
    return Sum(0, [(1, word)])


def of_literal(literal: int) -> Sum:
    return fixed(1 - literal) if literal <= FALSE else of_word(Word(0, [literal], 0, 1))


def combined(parts: list[tuple[int, Sum]]) -> Sum:
    constant = 0
    factors: dict[Word, int] = {}
    for scale, part in parts:
        constant += scale * part.constant
        for factor, word in part.terms:
            factors[word] = factors.get(word, 0) + scale * factor
    return Sum(constant, [(factor, word) for word, factor in factors.items() if factor != 0])


def minus(left: Sum, right: Sum) -> Sum:
    return combined([(1, left), (-1, right)])


@final
class Arithmetic:
    def __init__(self, gates: Gates, thresholds: bool) -> None:
        self._gates = gates
        #: Whether the formula may have threshold constraints.
        self._thresholds = thresholds

    def fresh(self, low: int, high: int, role: int) -> Word:
        """Returns a new word in low..high.

        Its base is round, so its low bits are those of its value.
        """
        gates = self._gates
        width = (high - low).bit_length()
        gates.charge(width)
        base = low >> width << width
        bits = [gates.formula.fresh(role) for _ in range((high - base).bit_length())]
        unchecked = of_word(Word(base, bits, base, base + (1 << len(bits)) - 1))
        gates.define([self.at_most(fixed(low), unchecked)])
        gates.define([self.at_most(unchecked, fixed(high))])
        return Word(base, bits, low, high)

    def word(self, total: Sum) -> Word:
        if total.word is None:
            terms: list[tuple[int, Word]] = []
            for factor, word in total.terms:
                terms.append((factor, word) if factor > 0 else (-factor, _negated(word)))
            base = total.constant + sum([factor * word.base for factor, word in terms])
            total.word = Word(base, self._added(terms, 0), total.low, total.high)
        return total.word

    def _added(self, terms: list[tuple[int, Word]], constant: int) -> list[int]:
        """Returns the bits of a constant plus positive multiples of the words, less their bases."""
        gates = self._gates
        gates.charge(constant.bit_length())
        bits = [FALSE ^ (constant >> i & 1) for i in range(constant.bit_length())]
        most = constant
        for factor, word in terms:
            for shift in range(factor.bit_length()):
                if factor >> shift & 1 == 0:
                    continue
                most += (word.high - word.base) << shift
                bits.extend([FALSE] * (most.bit_length() - len(bits)))
                gates.charge(len(bits))
                carry = FALSE
                for i in range(shift, len(bits)):
                    old, new = bits[i], word.bit(i - shift)
                    bits[i] = gates.differ(gates.differ(old, carry), new)
                    carry = gates.majority(old, new, carry) if i + 1 < len(bits) else FALSE
        return bits

    def rebased(self, total: Sum, base: int) -> Word:
        """Returns the sum as a word with this base, which must not exceed its present one."""
        word = self.word(total)
        return Word(base, self._added([(1, word)], word.base - base), word.low, word.high)

    def _sides(self, difference: Sum) -> list[tuple[int, int]]:
        """Returns, in pairs, the bits of two natural numbers that have this difference."""
        constant = difference.constant
        for factor, word in difference.terms:
            constant += factor * word.base
        left = self._added([(f, w) for f, w in difference.terms if f > 0], max(constant, 0))
        right = self._added([(-f, w) for f, w in difference.terms if f < 0], max(-constant, 0))
        return [
            (left[i] if i < len(left) else FALSE, right[i] if i < len(right) else FALSE)
            for i in range(max(len(left), len(right)))
        ]

    def at_most(self, left: Sum, right: Sum) -> int:
        difference = minus(left, right)
        if difference.high <= 0 or difference.low > 0:
            return TRUE if difference.high <= 0 else FALSE
        if self._suits_a_threshold(difference):
            return self._is_positive(difference) ^ 1
        holds = TRUE
        for one, other in self._sides(difference):
            holds = self._gates.majority(one ^ 1, other, holds)
        return holds

    def _suits_a_threshold(self, total: Sum) -> bool:
        """Says whether a comparison is better kept as a threshold than built from adders.

        Across a cut of the circuit, adders pass on a carry for each term, and a threshold only its
        partial sum.
        """
        reach = sum([abs(factor) << len(word.bits) for factor, word in total.terms])
        is_narrow = all(len(word.bits) <= _NARROW_BITS for _, word in total.terms)
        return self._thresholds and len(total.terms) > 2 and is_narrow and reach < _LARGEST_SUM

    def _is_positive(self, total: Sum) -> int:
        need = 1 - total.constant
        literals: list[int] = []
        weights: list[int] = []
        for factor, term in total.terms:
            word = term if factor > 0 else _negated(term)
            need -= abs(factor) * word.base
            literals.extend(word.bits)
            weights.extend([abs(factor) << i for i in range(len(word.bits))])
        return self._gates.reaches(literals, weights, need)

    def equal(self, left: Sum, right: Sum) -> int:
        difference = minus(left, right)
        if difference.high < 0 or difference.low > 0:
            return FALSE
        gates = self._gates
        if self._suits_a_threshold(difference):
            return gates.all([self.at_most(left, right), self.at_most(right, left)])
        return gates.all([gates.differ(a, b) ^ 1 for a, b in self._sides(difference)])

    def either(self, condition: int, then: Sum, otherwise: Sum) -> Sum:
        if condition <= FALSE:
            return then if condition == TRUE else otherwise
        base = min(self.word(then).base, self.word(otherwise).base)
        one, other = self.rebased(then, base), self.rebased(otherwise, base)
        width = max(len(one.bits), len(other.bits))
        bits = [self._gates.either(condition, one.bit(i), other.bit(i)) for i in range(width)]
        return of_word(Word(base, bits, min(one.low, other.low), max(one.high, other.high)))

    def bounded(self, total: Sum, low: int, high: int) -> Sum:
        """Returns the same sum with tighter bounds, which must be known to hold."""
        word = self.word(total)
        low, high = max(low, word.low), min(high, word.high)
        return of_word(Word(word.base, word.bits[: (high - word.base).bit_length()], low, high))

    def times(self, left: Sum, right: Sum) -> Sum:
        if left.low == left.high or right.low == right.high:
            return combined([(left.low, right) if left.low == left.high else (right.low, left)])
        x, y = self.word(left), self.word(right)
        self._gates.charge(len(x.bits) * len(y.bits))
        terms = [(y.base, x), (x.base, y)]
        for i, bit in enumerate(x.bits):
            row = [self._gates.all([bit, other]) for other in y.bits]
            terms.append((1 << i, Word(0, row, 0, y.high - y.base)))
        total = Sum(-x.base * y.base, [term for term in terms if term[0] != 0])
        corners = [a * b for a in (x.low, x.high) for b in (y.low, y.high)]
        return self.bounded(total, min(corners), max(corners))

    def power(self, base: Sum, exponent: int) -> Sum:
        if exponent == 0:
            return fixed(1)
        half = self.power(base, exponent >> 1)
        square = self.times(half, half)
        return self.times(square, base) if exponent & 1 else square

    def floor_division(self, dividend: Sum, divisor: Sum) -> tuple[Sum, Sum]:
        """Returns the quotient and the remainder. The divisor must never be 0."""
        if divisor.low == divisor.high and divisor.low > 0 and divisor.low & (divisor.low - 1) == 0:
            return self._split(dividend, divisor.low.bit_length() - 1)
        gates, low, high = self._gates, divisor.low, divisor.high
        role = gates.role(self.word(dividend).bits + self.word(divisor).bits)
        ends = [end for end in (low, -1, 1, high) if low <= end <= high and end != 0]
        corners = [top // bottom for top in (dividend.low, dividend.high) for bottom in ends]
        quotient = of_word(self.fresh(min(corners), max(corners), role))
        remainder = of_word(self.fresh(min(0, low + 1), max(0, high - 1), role))
        gates.define([self.equal(minus(dividend, remainder), self.times(quotient, divisor))])
        negative = self.at_most(divisor, fixed(0))
        gates.define([negative, self.at_most(fixed(0), remainder)])
        gates.define([negative, self.at_most(divisor, remainder) ^ 1])
        gates.define([negative ^ 1, self.at_most(remainder, fixed(0))])
        gates.define([negative ^ 1, self.at_most(remainder, divisor) ^ 1])
        return quotient, remainder

    def _split(self, total: Sum, width: int) -> tuple[Sum, Sum]:
        word = self.rebased(total, self.word(total).base >> width << width)
        above = Word(word.base >> width, word.bits[width:], word.low >> width, word.high >> width)
        below = word.bits[:width]
        return of_word(above), of_word(Word(0, below, 0, (1 << len(below)) - 1))

    def bitwise(self, op: Op, left: Sum, right: Sum) -> Sum:
        ends = [end for side in (left, right) for end in (self.word(side).base, side.high)]
        width = max([end.bit_length() for end in ends])
        base = 0 if min(ends) >= 0 else -1 << width
        x, y = self.rebased(left, base), self.rebased(right, base)
        bits = [self._bit_operation(op, x.bit(i), y.bit(i)) for i in range(width)]
        if base < 0:
            # From such a base, the top bit is the opposite of the sign.
            bits.append(self._bit_operation(op, x.bit(width) ^ 1, y.bit(width) ^ 1) ^ 1)
        return of_word(Word(base, bits, base, (1 << width) - 1))

    def _bit_operation(self, op: Op, one: int, other: int) -> int:
        if op is Op.BIT_XOR:
            return self._gates.differ(one, other)
        return self._gates.all([one, other]) if op is Op.BIT_AND else self._gates.any([one, other])


def _negated(word: Word) -> Word:
    top = word.base + (1 << len(word.bits)) - 1
    return Word(-top, [bit ^ 1 for bit in word.bits], -word.high, -word.low)
