"""Rewrites real expressions over integer variables as integer numerators and denominators."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import final

from pccp.engine.real_variable import RealVar, bounds_of
from pccp.engine.variable import IntVar, constant
from pccp.model import meaning
from pccp.model.enclosures import is_open_ended
from pccp.model.expr import Expr, Kind, Op, Operand, integer, truth, unhandled
from pccp.model.integers import SUP, checked, lcm
from pccp.model.operators import is_irrational


@final
class Ratio:
    """An exact real that depends on integer variables. The denominator is positive."""

    def __init__(self, numerator: IntVar, denominator: IntVar) -> None:
        self.numerator = numerator
        self.denominator = denominator

    def is_fixed(self) -> bool:
        return self.numerator.is_fixed() and self.denominator.is_fixed()

    def bound(self, upper: bool) -> Fraction | None:
        """Returns the upper or the lower bound, or None if that side is unbounded."""
        top = self.numerator.high if upper else self.numerator.low
        if abs(top) == SUP:
            return None
        bottom = self.denominator.low if (top > 0) == upper else self.denominator.high
        return Fraction(0) if bottom == SUP else Fraction(top, bottom)


def with_bounds_of(real: RealVar) -> Ratio:
    """Returns a `Ratio` that nothing watches, with the bounds of a real that is not negative."""
    low, high = bounds_of(real)
    least = Fraction(max(low, 0))
    most = None if is_open_ended(high) else Fraction(high)
    scale = lcm(least.denominator, 1 if most is None else most.denominator)
    top = IntVar(real.store, int(least * scale), SUP if most is None else int(most * scale))
    return Ratio(top, constant(real.store, scale))


def is_real(operand: Operand) -> bool:
    if isinstance(operand, Expr):
        return operand.kind is Kind.REAL
    return isinstance(operand, (Ratio, RealVar)) or type(operand) is Fraction


def is_continuous(operand: Operand) -> bool:
    """Whether it is a real that no fraction of integers can stand for."""
    if not isinstance(operand, Expr):
        return isinstance(operand, RealVar)
    if operand.kind is not Kind.REAL:
        return False
    return is_irrational(operand.op) or any(is_continuous(arg) for arg in operand.args)


def product(first: Operand, second: Operand) -> Operand:
    if isinstance(first, int) and isinstance(second, int):
        return checked(first * second)
    if isinstance(second, int):
        # Not a swap: compiled code would expect `second` to stay an integer.
        return product(second, first)
    if isinstance(first, int):
        return second if first == 1 else integer(Op.SCALE, [first, second])
    return integer(Op.MUL, [first, second])


@final
class FractionSplitter:
    def __init__(self, share: Callable[[Operand], Operand]) -> None:
        #: Gives a variable for an integer expression, so that using it twice does not copy it.
        self._share = share

    def split(self, operand: Operand) -> tuple[Operand, Operand]:
        """A numerator, and a denominator that is a positive constant or variable."""
        if not is_real(operand):
            return operand, 1
        if isinstance(operand, Ratio):
            return operand.numerator, _plain(operand.denominator)
        if not isinstance(operand, Expr):
            assert isinstance(operand, Fraction)
            return operand.numerator, operand.denominator
        op, args = operand.op, operand.args
        if op is Op.ELEMENT:
            items, bottom = self.over_one_denominator(args[1:])
            return integer(op, [args[0], *items]), bottom
        if op is Op.SUM or op is Op.ABS or op is Op.MIN or op is Op.MAX:
            tops, bottom = self.over_one_denominator(args)
            return integer(op, tops), bottom
        if not (op is Op.POW or op is Op.DIVIDE or op is Op.SCALE or op is Op.MUL):
            raise unhandled(op, "arithmetic on fractions")
        top, bottom = self.split(args[0])
        if op is Op.POW:
            return self._raised(top, args[1]), self._positive(self._raised(bottom, args[1]))
        other_top, other_bottom = self.split(args[1])
        if op is Op.DIVIDE:
            other_top, other_bottom = self._inverse(other_top, other_bottom)
        scaled = product(top, other_top) if op is Op.SCALE else integer(Op.MUL, [top, other_top])
        return scaled, self._positive(product(bottom, other_bottom))

    def over_one_denominator(self, operands: list[Operand]) -> tuple[list[Operand], Operand]:
        tops: list[Operand] = []
        bottoms: list[Operand] = []
        multiple = 1
        unknown: list[Operand] = []
        for operand in operands:
            top, bottom = self.split(operand)
            tops.append(top)
            bottoms.append(bottom)
            if isinstance(bottom, int):
                multiple = checked(lcm(multiple, bottom))
            elif bottom not in unknown:
                unknown.append(bottom)
        common: Operand = multiple
        for i, bottom in enumerate(bottoms):
            tops[i] = product(tops[i], multiple // bottom if isinstance(bottom, int) else multiple)
        for factor in unknown:
            common = self._positive(product(common, factor))
            for i, bottom in enumerate(bottoms):
                if bottom is not factor:
                    tops[i] = self._share(product(tops[i], factor))
        return tops, common

    def _inverse(self, top: Operand, bottom: Operand) -> tuple[Operand, Operand]:
        if isinstance(top, int) and top != 0:
            return product(bottom, 1 if top > 0 else -1), abs(top)
        divisor = self._share(top)
        sign = integer(Op.SUM, [1, product(-2, truth(Op.LT, [divisor, 0]))])
        # A list of one item, indexed by a constraint, is undefined unless that holds.
        sign = integer(Op.ELEMENT, [truth(Op.NE, [divisor, 0]), sign])
        return product(bottom, sign), self._positive(integer(Op.ABS, [divisor]))

    def _raised(self, base: Operand, exponent: Operand) -> Operand:
        if isinstance(base, int) and isinstance(exponent, int):
            return meaning.apply(Op.POW, [base, exponent])
        return integer(Op.POW, [base, exponent])

    def _positive(self, denominator: Operand) -> Operand:
        """Returns max(denominator, 1), since it may be 0 where the fraction is undefined."""
        if isinstance(denominator, (int, IntVar)):
            return denominator
        return _plain(self._share(integer(Op.MAX, [denominator, 1])))


def _plain(operand: Operand) -> Operand:
    return operand.low if isinstance(operand, IntVar) and operand.is_fixed() else operand
