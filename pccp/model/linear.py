"""An expression as a weighted sum of variables and of the parts that are not linear."""

from __future__ import annotations

from fractions import Fraction
from typing import Any, TypeAlias, final

from pccp.model.expr import Expr, Kind, Op, Operand
from pccp.model.integers import gcd, lcm
from pccp.model.operators import may_be_undefined
from pccp.model.reals import is_real_valued

#: An `int` or a `Fraction`.
Number: TypeAlias = Any


@final
class Form:
    def __init__(self, terms: dict[Operand, Number], constant: Number) -> None:
        #: A factor is 0 only where the part still has to be defined.
        self.terms = terms
        self.constant = constant

    def add_term(self, factor: Number, part: Operand) -> None:
        total = self.terms.get(part, 0) + factor
        if total != 0 or may_be_undefined(part):
            self.terms[part] = total
        else:
            self.terms.pop(part, None)

    def add(self, factor: Number, other: Form) -> None:
        self.constant += factor * other.constant
        for part, own in other.terms.items():
            self.add_term(factor * own, part)

    def scaled(self, factor: Number) -> Form:
        terms = {part: _plain(own * factor) for part, own in self.terms.items()}
        return Form(terms, _plain(self.constant * factor))

    def has_reals(self) -> bool:
        """Among its parts. The factors may be fractions either way."""
        return any(is_real_valued(part) for part in self.terms)

    def primitive(self) -> Form:
        """A positive multiple whose factors are integers with no common divisor."""
        return self.scaled(1 / content(list(self.terms.values())))

    def expression(self) -> Operand:
        parts: list[Operand] = [self.constant]
        real = type(self.constant) is Fraction
        for part, factor in self.terms.items():
            scaled_real = is_real_valued(part) or type(factor) is Fraction
            real = real or scaled_real
            parts.append(Expr(Op.SCALE, [factor, part], Kind.REAL if scaled_real else Kind.INTEGER))
        return Expr(Op.SUM, parts, Kind.REAL if real else Kind.INTEGER) if self.terms else parts[0]


def _plain(number: Number) -> Number:
    return number.numerator if number.denominator == 1 else number


def content(numbers: list[Number]) -> Fraction:
    """The greatest number of which all are whole multiples; 1 if all are 0."""
    top, bottom = 0, 1
    for number in numbers:
        top, bottom = gcd(top, number.numerator), lcm(bottom, number.denominator)
    return Fraction(top or 1, bottom)


def _is_number(operand: Operand) -> bool:
    return isinstance(operand, int) or type(operand) is Fraction


def difference(left: Operand, right: Operand) -> Form:
    form = Form({}, 0)
    pending: list[tuple[Number, Any]] = [(-1, right), (1, left)]
    while pending:
        factor, part = pending.pop()
        op = part.op if isinstance(part, Expr) else None
        if _is_number(part):
            form.constant += factor * part
        elif op is Op.SUM:
            pending.extend([(factor, arg) for arg in reversed(part.args)])
        elif (op is Op.SCALE or op is Op.MUL) and _is_number(part.args[0]):
            pending.append((factor * part.args[0], part.args[1]))
        elif op is Op.MUL and _is_number(part.args[1]):
            pending.append((factor * part.args[1], part.args[0]))
        elif op is Op.DIVIDE and _is_number(part.args[1]) and part.args[1] != 0:
            pending.append((Fraction(factor) / part.args[1], part.args[0]))
        else:
            form.add_term(factor, part)
    return form
