"""Integers as lists of decision diagrams, one for each bit in two's complement."""

from __future__ import annotations

from typing import final

from mypy_extensions import i64

from pccp.backends.bdd.diagrams import FALSE, TRUE, Diagrams
from pccp.model.expr import Op
from pccp.support.errors import TooLargeError


@final
class Word:
    """The bits go from the least to the sign. Where the variables fit, it lies in low..high."""

    def __init__(self, bits: list[int], low: int, high: int) -> None:
        self.bits = bits
        self.low = low
        self.high = high

    def bit(self, position: int) -> int:
        return self.bits[min(position, len(self.bits) - 1)]


def width_for(low: int, high: int) -> int:
    """The sign counts too."""
    return max((~low if low < 0 else low).bit_length(), max(high, 0).bit_length()) + 1


def constant(value: int) -> Word:
    digits = bin(value % (1 << width_for(value, value)) + (1 << width_for(value, value)))[:2:-1]
    return Word([TRUE if digit == "1" else FALSE for digit in digits], value, value)


def of_truth(edge: int) -> Word:
    return Word([edge, FALSE], 0, 1)


def _trimmed(bits: list[int], low: int, high: int) -> Word:
    return Word(bits[: width_for(low, high) - 1] + [FALSE if low >= 0 else bits[-1]], low, high)


def shifted_left(word: Word, places: int) -> Word:
    return Word([FALSE] * places + word.bits, word.low << places, word.high << places)


def shifted_right(word: Word, places: int) -> Word:
    return Word(
        word.bits[min(places, len(word.bits) - 1) :], word.low >> places, word.high >> places
    )


@final
class Arithmetic:
    """Raises `TooLargeError` once the diagrams have no steps left."""

    def __init__(self, diagrams: Diagrams) -> None:
        self._diagrams = diagrams

    def both(self, first: i64, second: i64) -> i64:
        self._diagrams.steps_left -= 1
        found = self._diagrams.both(first, second)
        if found < 0 or self._diagrams.steps_left < 0:
            raise TooLargeError("the decision diagram is too large")
        return found

    def either(self, first: i64, second: i64) -> i64:
        return self.both(first ^ 1, second ^ 1) ^ 1

    def picked(self, condition: i64, then: i64, otherwise: i64) -> i64:
        if then == otherwise:
            return then
        return self.either(self.both(condition, then), self.both(condition ^ 1, otherwise))

    def differ(self, first: i64, second: i64) -> i64:
        if min(first, second) <= FALSE:
            return max(first, second) ^ min(first, second) ^ 1
        return self.picked(first, second ^ 1, second)

    def _majority(self, first: i64, second: i64, third: i64) -> i64:
        if min(first, second) <= FALSE:
            other = max(first, second)
            return (
                self.either(other, third) if min(first, second) == TRUE else self.both(other, third)
            )
        return self.either(self.both(first, second), self.both(self.either(first, second), third))

    def less(self, left: Word, right: Word, or_equal: bool) -> i64:
        gap = 0 if or_equal else 1
        if left.high + gap <= right.low or left.low + gap > right.high:
            return TRUE if left.high + gap <= right.low else FALSE
        holds: i64 = TRUE if or_equal else FALSE
        sign = max(len(left.bits), len(right.bits)) - 1
        for i in range(sign):
            holds = self._majority(left.bit(i) ^ 1, right.bit(i), holds)
        return self._majority(left.bit(sign), right.bit(sign) ^ 1, holds)

    def equal(self, left: Word, right: Word) -> i64:
        holds: i64 = FALSE if left.high < right.low or right.high < left.low else TRUE
        for i in range(max(len(left.bits), len(right.bits)) if holds == TRUE else 0):
            holds = self.both(holds, self.differ(left.bit(i), right.bit(i)) ^ 1)
        return holds

    def within(self, word: Word, ranges: list[int]) -> i64:
        holds: i64 = FALSE
        for i in range(0, len(ranges), 2):
            low, high = max(ranges[i], word.low), min(ranges[i + 1], word.high)
            if low <= high:
                above = self.less(constant(low), word, True)
                holds = self.either(holds, self.both(above, self.less(word, constant(high), True)))
        return holds

    def added(self, left: Word, right: Word, subtracts: bool) -> Word:
        low = left.low - right.high if subtracts else left.low + right.low
        high = left.high - right.low if subtracts else left.high + right.high
        flip: i64 = 1 if subtracts else 0
        carry: i64 = TRUE if subtracts else FALSE
        bits: list[int] = []
        for i in range(width_for(low, high)):
            one, other = left.bit(i), right.bit(i) ^ flip
            bits.append(self.differ(self.differ(one, other), carry))
            carry = self._majority(one, other, carry)
        return _trimmed(bits, low, high)

    def chosen(self, condition: i64, then: Word, otherwise: Word) -> Word:
        if condition <= FALSE:
            return then if condition == TRUE else otherwise
        width = max(len(then.bits), len(otherwise.bits))
        bits: list[int] = [
            self.picked(condition, then.bit(i), otherwise.bit(i)) for i in range(width)
        ]
        return Word(bits, min(then.low, otherwise.low), max(then.high, otherwise.high))

    def scaled(self, word: Word, factor: int) -> Word:
        total = constant(0)
        for place in range(factor.bit_length()):
            if abs(factor) >> place & 1:
                total = self.added(total, shifted_left(word, place), factor < 0)
        return total

    def divided(self, word: Word, divisor: int) -> tuple[Word, Word]:
        """Returns the quotient, which is rounded down, and the remainder."""
        if divisor < 0:
            quotient, remainder = self.divided(self.scaled(word, -1), -divisor)
            return quotient, self.scaled(remainder, -1)
        if divisor & (divisor - 1) == 0:
            places = divisor.bit_length() - 1
            below = [word.bit(i) for i in range(places)]
            return shifted_right(word, places), Word([*below, FALSE], 0, divisor - 1)
        skipped = min(word.low // divisor, 0)
        natural = self.added(word, constant(skipped * divisor), True)
        remainder, step = constant(0), constant(divisor)
        digits: list[int] = []
        for bit in reversed(natural.bits):
            doubled = Word([bit, *remainder.bits], 0, 2 * remainder.high + 1)
            fits = self.less(step, doubled, True)
            digits.append(fits)
            rest = self.chosen(fits, self.added(doubled, step, True), doubled)
            remainder = _trimmed(rest.bits, 0, min(doubled.high, divisor - 1))
        quotient = _trimmed(digits[::-1], 0, natural.high // divisor)
        return self.added(quotient, constant(skipped), False), remainder

    def bitwise(self, op: Op, left: Word, right: Word) -> Word:
        bits: list[int] = []
        for i in range(max(len(left.bits), len(right.bits))):
            one, other = left.bit(i), right.bit(i)
            if op is Op.BIT_XOR:
                bits.append(self.differ(one, other))
            else:
                bits.append(self.both(one, other) if op is Op.BIT_AND else self.either(one, other))
        while len(bits) > 1 and bits[-1] == bits[-2]:
            bits.pop()
        size = 1 << (len(bits) - 1)
        return Word(bits, 0 if bits[-1] == FALSE else -size, size - 1)

    def values_of(self, word: Word, most: int, where: int = TRUE) -> list[tuple[int, int]]:
        """Returns each value that it can have, with the diagram for that."""
        sign = len(word.bits) - 1
        found = [(-one << sign, self.both(where, word.bits[sign] ^ 1 ^ one)) for one in (0, 1)]
        for place in range(sign, -1, -1):
            if place < sign:
                bit = word.bits[place]
                found = [
                    (value + (one << place), self.both(edge, bit ^ 1 ^ one))
                    for value, edge in found
                    for one in (0, 1)
                ]
            found = [
                (value, edge)
                for value, edge in found
                if edge != FALSE and value <= word.high and value + (1 << place) > word.low
            ]
            if len(found) > most:
                raise TooLargeError("a factor, a divisor or an exponent has too many values")
        return found
