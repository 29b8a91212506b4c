"""Encodes linear comparisons, sums and extremes by ladders, where those stay small."""

from __future__ import annotations

from collections.abc import Callable
from typing import final

from pccp.backends.sat.formula import FALSE, TRUE
from pccp.backends.sat.gates import Gates
from pccp.backends.sat.ladders import Ladder, Ladders
from pccp.backends.sat.values import Value, Values
from pccp.engine.rationals import is_real
from pccp.model.expr import Expr, Op, Operand
from pccp.model.integers import lcm
from pccp.model.linear import Form, difference
from pccp.model.model import is_symbolic


@final
class OrderedArithmetic:
    """Each method returns None where another encoding has to do."""

    def __init__(self, gates: Gates, values: Values, value_of: Callable[[Operand], Value]) -> None:
        self._gates = gates
        self._values = values
        self._value_of = value_of
        self._ladders = Ladders(gates)
        self._made: dict[object, int | None] = {}

    def comparison(self, constraint: Expr) -> int | None:
        op, args = constraint.op, constraint.args
        is_equation = op is Op.EQ or op is Op.NE
        if not (is_equation or op is Op.LE or op is Op.LT) or any(map(is_symbolic, args)):
            return None
        form = difference(args[0], args[1])
        scale = form.constant.denominator
        for factor in form.terms.values():
            scale = lcm(scale, factor.denominator)
        form = form.scaled(scale)
        terms = self._terms(form)
        if terms is None:
            return None
        if is_equation and len(terms) <= 2 and all(value.is_listed for value, _ in terms):
            return None
        key = op, frozenset(form.terms.items()), form.constant
        if key not in self._made:
            self._made[key] = self._compared(op, terms, -form.constant - int(op is Op.LT))
        return self._made[key]

    def _terms(self, form: Form) -> list[tuple[Value, int]] | None:
        if any(is_real(part) for part in form.terms):
            return None
        terms = [(self._value_of(part), factor) for part, factor in form.terms.items()]
        return terms if all(value.is_enumerated() for value, _ in terms) else None

    def _from_zero(self, terms: list[tuple[Value, int]]) -> tuple[list[Ladder], int]:
        """Returns the multiples, each less its least value, and the sum of those values."""
        ladders: list[Ladder] = []
        total = 0
        for value, factor in terms:
            ladder = self._values.ladder(value)
            least = factor * ladder.values[0 if factor > 0 else -1]
            ladders.append(ladder.mapped(factor, -least))
            total += least
        return ladders, total

    def _compared(self, op: Op, terms: list[tuple[Value, int]], constant: int) -> int | None:
        ladders, least = self._from_zero(terms)
        most, zero = constant - least, Ladder([0], [TRUE])
        sides = [] if most < 0 else self._ladders.merged(ladders, 2, most)
        if sides is None:
            return None
        first, second = [*sides, zero, zero][:2]
        holds = self._ladders.sum_at_most(first, second, most)
        if holds != FALSE and (op is Op.EQ or op is Op.NE):
            holds = self._gates.all([holds, self._ladders.sum_at_most(first, second, most - 1) ^ 1])
        return self._gates.all([holds ^ int(op is Op.NE), *[value.defined for value, _ in terms]])

    def value(self, expression: Expr) -> Value | None:
        op = expression.op
        if op is Op.MIN or op is Op.MAX:
            sign = 1 if op is Op.MAX else -1
            terms = [(self._value_of(arg), sign) for arg in expression.args]
            if not all(value.is_enumerated() for value, _ in terms):
                return None
            items = [self._values.ladder(value).mapped(sign, 0) for value, _ in terms]
            return self._defined_with(terms, self._ladders.greatest(items).mapped(sign, 0))
        form = difference(expression, 0)
        parts = None if expression in form.terms else self._terms(form)
        if not parts:
            return None
        ladders, least = self._from_zero(parts)
        total = self._ladders.merged(ladders, 1, sum([each.values[-1] for each in ladders]))
        if total is None:
            return None
        return self._defined_with(parts, total[0].mapped(1, least + form.constant))

    def _defined_with(self, terms: list[tuple[Value, int]], ladder: Ladder) -> Value:
        result = Value(None, None, self._gates.all([value.defined for value, _ in terms]))
        result.ladder = ladder
        return result
