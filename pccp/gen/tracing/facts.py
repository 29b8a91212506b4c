"""What the answers on a path say about later questions, by interval arithmetic."""

from __future__ import annotations

from typing import Any

from pccp.gen.symbols import is_surely_defined
from pccp.model import enclosures, meaning
from pccp.model.enclosures import Interval
from pccp.model.expr import Expr, Op
from pccp.model.keys import key_over
from pccp.model.reals import bounds_of, is_real_valued

#: Bounds on some expressions and conditions, by their numbers.
Facts = dict[int, Interval]
_COMPARISONS = (Op.LT, Op.LE, Op.EQ, Op.NE)


class Reasoner:
    """Expressions that are written alike have one number, also in different runs."""

    def __init__(self) -> None:
        self._numbers: dict[object, int] = {}

    def bounds(self, operand: Any, facts: Facts) -> Interval:
        return self._read(operand, facts, {})[1]

    def _read(self, operand: Any, facts: Facts, seen: dict[int, Any]) -> tuple[int, Interval]:
        if id(operand) not in seen:
            if isinstance(operand, Expr):
                parts = [self._read(arg, facts, seen) for arg in operand.args]
                key: object = (operand.op, *[number for number, _ in parts])
                bounds = _bounds_of(operand, [own for _, own in parts])
            else:
                key, bounds = key_over(operand), meaning.enclosure(operand, bounds_of)
            number = self._numbers.setdefault(key, len(self._numbers))
            seen[id(operand)] = number, facts.get(number, bounds)
        found: tuple[int, Interval] = seen[id(operand)]
        return found

    def learn(self, operand: Any, value: int, facts: Facts) -> None:
        """Notes that an expression has a value, and what that says of its parts."""
        seen: dict[int, Any] = {}
        facts[self._read(operand, facts, seen)[0]] = value, value
        op, args = (operand.op, operand.args) if isinstance(operand, Expr) else (None, [])
        if op is Op.NOT or (op is Op.AND and value) or (op is Op.OR and not value):
            for arg in args:
                self.learn(arg, 1 - value if op is Op.NOT else value, facts)
        elif op in _COMPARISONS and all(
            is_surely_defined(x) and not is_real_valued(x) for x in args
        ):
            (first, left), (second, right) = (seen[id(arg)] for arg in args)
            narrowed = _narrowed(op, left, right, holds=bool(value))
            for arg, number, ends in zip(args, (first, second), narrowed, strict=True):
                if not meaning.is_constant(arg) and ends[0] <= ends[1]:
                    facts[number] = ends


def _bounds_of(expression: Expr, args: list[Interval]) -> Interval:
    op, last = expression.op, expression.args[-1]
    if op is Op.IN:
        low, high = args[0]
        is_known = low == high and is_surely_defined(expression.args[0])
        return (int(meaning.apply(op, [low, last]) == 1),) * 2 if is_known else (0, 1)
    if op is Op.NOT:
        return 1 - args[0][1], 1 - args[0][0]
    if op in (Op.AND, Op.OR):
        return meaning.enclose(Op.MIN if op is Op.AND else Op.MAX, args)
    is_whole = all(type(end) is int for end in args[0])
    if op in (Op.DIV, Op.SHIFT_RIGHT) and is_whole and type(last) is int and 0 < last < 2**16:
        # A loop that halves a number ends only if these bounds are tight.
        divisor = last if op is Op.DIV else 1 << last
        return args[0][0] // divisor, args[0][1] // divisor
    if op not in _COMPARISONS or any(map(enclosures.is_empty, args)):
        return meaning.enclose(op, args)
    (low, high), (least, most) = args
    may_equal, must_equal = low <= most and least <= high, low == high == least == most
    may_hold, must_hold = {
        Op.LT: (low < most, high < least),
        Op.LE: (low <= most, high <= least),
        Op.EQ: (may_equal, must_equal),
        Op.NE: (not must_equal, not may_equal),
    }[op]
    return int(must_hold and all(map(is_surely_defined, expression.args))), int(may_hold)


def _narrowed(op: Op, left: Interval, right: Interval, *, holds: bool) -> list[Interval]:
    """Returns the bounds of two integers, given whether their comparison holds."""
    (low, high), (least, most) = left, right
    if op in (Op.LT, Op.LE):
        gap = int((op is Op.LT) == holds)
        if holds:
            return [(low, min(high, most - gap)), (max(least, low + gap), most)]
        return [(max(low, least + gap), high), (least, min(most, high - gap))]
    if (op is Op.EQ) == holds:
        return [(max(low, least), min(high, most))] * 2
    return [(low + (low == least == most), high - (high == least == most)), right]
