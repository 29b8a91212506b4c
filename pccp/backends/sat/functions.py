"""The arithmetic operators, on values that are too many for a table."""

from __future__ import annotations

from typing import Final, final

from pccp.backends.sat.formula import FALSE, TRUE
from pccp.backends.sat.gates import Gates
from pccp.backends.sat.values import Options, Value, Values, listed
from pccp.backends.sat.words import Arithmetic, Sum, combined, fixed, minus, of_literal
from pccp.model.expr import UNDEFINED, Op, unhandled
from pccp.model.operators import OPERATORS, Needs

#: A divisor with up to so many values gets a division by each constant, which propagates better
#: than a general divider.
_FEW: Final = 16


@final
class Functions:
    def __init__(self, gates: Gates, arithmetic: Arithmetic, values: Values) -> None:
        self._gates = gates
        self._arithmetic = arithmetic
        self._values = values

    def apply(self, op: Op, args: list[Value]) -> Value:
        numbers = [self._values.number(arg) for arg in args]
        needs = OPERATORS[op].needs
        if needs is Needs.NOT_NEGATIVE:
            result = self._for_each_option(op, numbers[0], args[1])
        elif needs is not Needs.NONZERO:
            result = Value(None, self._total_function(op, numbers), TRUE)
        elif args[1].is_listed and len(self._values.options(args[1])) <= _FEW:
            result = self._for_each_option(op, numbers[0], args[1])
        else:
            is_zero = self._arithmetic.equal(numbers[1], fixed(0))
            divisor = self._arithmetic.either(is_zero, fixed(1), numbers[1])
            result = Value(None, self._divided(op, numbers[0], divisor), is_zero ^ 1)
        result.defined = self._gates.all([result.defined] + [arg.defined for arg in args])
        return result

    def _total_function(self, op: Op, numbers: list[Sum]) -> Sum:
        arithmetic = self._arithmetic
        if op is Op.SUM:
            return combined([(1, number) for number in numbers])
        first = numbers[0]
        if op is Op.MUL or op is Op.SCALE:
            return arithmetic.times(first, numbers[1])
        if op is Op.ABS:
            negative = arithmetic.at_most(first, fixed(-1))
            either = arithmetic.either(negative, combined([(-1, first)]), first)
            return arithmetic.bounded(either, 0, either.high)
        if op is Op.BIT_AND or op is Op.BIT_OR or op is Op.BIT_XOR:
            return arithmetic.bitwise(op, first, numbers[1])
        if op is not Op.MIN and op is not Op.MAX:
            raise unhandled(op, "clauses")
        for other in numbers[1:]:
            in_order = arithmetic.at_most(first, other)
            either = arithmetic.either(in_order ^ int(op is Op.MAX), first, other)
            if op is Op.MAX:
                first = arithmetic.bounded(either, max(first.low, other.low), either.high)
            else:
                first = arithmetic.bounded(either, either.low, min(first.high, other.high))
        return first

    def _for_each_option(self, op: Op, left: Sum, right: Value) -> Value:
        result: Sum | None = None
        undefined: list[int] = []
        raises = OPERATORS[op].needs is Needs.NOT_NEGATIVE
        for constant, literal in self._values.options(right).items():
            if not isinstance(constant, int) or (constant < 0 if raises else constant == 0):
                undefined.append(literal)
                continue
            if raises:
                self._gates.charge(constant)
                case = self._raised(op, left, constant)
            else:
                case = self._divided(op, left, fixed(constant))
            result = case if result is None else self._arithmetic.either(literal, case, result)
        return Value(None, result or fixed(0), self._gates.any(undefined) ^ 1)

    def _raised(self, op: Op, base: Sum, exponent: int) -> Sum:
        if op is Op.POW:
            return self._arithmetic.power(base, exponent)
        if op is Op.SHIFT_LEFT:
            return combined([(1 << exponent, base)])
        if op is Op.SHIFT_RIGHT:
            return self._divided(Op.DIV, base, fixed(1 << exponent))
        raise unhandled(op, "clauses")

    def _divided(self, op: Op, dividend: Sum, divisor: Sum) -> Sum:
        arithmetic = self._arithmetic
        quotient, remainder = arithmetic.floor_division(dividend, divisor)
        if op is Op.DIV or op is Op.MOD:
            return quotient if op is Op.DIV else remainder
        negative = arithmetic.at_most(quotient, fixed(-1))
        inexact = FALSE if negative == FALSE else arithmetic.equal(remainder, fixed(0)) ^ 1
        rounded_down = self._gates.all([negative, inexact])
        if op is Op.QUOT:
            return combined([(1, quotient), (1, of_literal(rounded_down))])
        if op is Op.REM:
            return minus(remainder, arithmetic.either(rounded_down, divisor, fixed(0)))
        raise unhandled(op, "clauses")

    def element(self, index: Value, items: list[Value], symbolic: bool) -> Value:
        """Encodes `items[index]`, counted from 1.

        Only the item that is picked has to be defined.
        """
        gates, values = self._gates, self._values
        picks = [self._is(index, i + 1) for i in range(len(items))]
        defined = gates.any([gates.all([picks[i], item.defined]) for i, item in enumerate(items)])
        if symbolic or all(item.is_listed for item in items):
            causes: dict[object, list[int]] = {}
            for i, item in enumerate(items):
                for constant, literal in values.options(item).items():
                    causes.setdefault(constant, []).append(gates.all([picks[i], literal]))
            options: Options = {constant: gates.any(causes[constant]) for constant in causes}
            options[UNDEFINED] = defined ^ 1
            return listed(options)
        result = values.number(items[0])
        for i in range(1, len(items)):
            result = self._arithmetic.either(picks[i], values.number(items[i]), result)
        return Value(None, result, defined)

    def _is(self, value: Value, constant: int) -> int:
        if value.options is not None or value.ladder is not None:
            return self._values.options(value).get(constant, FALSE)
        same = self._arithmetic.equal(self._values.number(value), fixed(constant))
        return self._gates.all([value.defined, same])
