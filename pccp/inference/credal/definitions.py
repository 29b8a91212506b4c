"""The engine's variables that only name an expression, and what they come down to."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from pccp.engine.posting import Naming
from pccp.engine.rationals import Ratio
from pccp.engine.real_variable import RealVar
from pccp.engine.symbols import Coded
from pccp.engine.variable import IntVar
from pccp.model import meaning
from pccp.model.expr import Expr, Op, Operand
from pccp.runtime.blocked import Pending
from pccp.runtime.values import resolve

#: A variable of the engine that is not fixed and names nothing.
Leaf = IntVar | RealVar


class Definitions:
    def __init__(self) -> None:
        self.expressions: dict[Any, Expr] = {}

    def add(self, naming: Naming) -> None:
        self.expressions[naming.variable] = naming.expression

    def add_all(self, record: list[object]) -> None:
        for entry in record:
            if isinstance(entry, Naming):
                self.add(entry)

    def leaves(self, operand: Operand) -> list[Leaf]:
        leaves: list[Leaf] = []
        seen: set[object] = set()
        pending = [operand]
        while pending:
            part = pending.pop()
            if meaning.is_constant(part) or part in seen:
                continue
            seen.add(part)
            if part in self.expressions:
                pending.append(self.expressions[part])
            elif isinstance(part, Expr):
                pending += reversed(self._arguments(part))
            elif isinstance(part, Pending):
                pending.append(part.control or 0)
            elif isinstance(part, Coded):
                pending += [part.codes, part.integer or 0]
            elif isinstance(part, Ratio):
                pending += [part.numerator, part.denominator]
            elif (value := resolve(part)) is not part:
                pending.append(value)
            elif isinstance(part, (IntVar, RealVar)):
                leaves.append(part)
        return leaves

    def _arguments(self, expression: Expr) -> list[Operand]:
        """Of a list whose index is known, only that item."""
        if expression.op is Op.ELEMENT and not self.leaves(expression.args[0]):
            index = self.expanded(expression.args[0], lambda leaf: leaf)
            return [meaning.apply(Op.ELEMENT, [index, *expression.args[1:]])]
        return expression.args

    def expanded(self, operand: Operand, image: Callable[[Any], Operand]) -> Operand:
        """With `image` of each variable that names nothing."""
        if operand in self.expressions:
            operand = self.expressions[operand]
        if isinstance(operand, Expr) and (args := self._arguments(operand)) is not operand.args:
            return self.expanded(args[0], image)
        if isinstance(operand, Expr):
            return meaning.folded(operand, [self.expanded(arg, image) for arg in operand.args])
        value = resolve(operand.control if isinstance(operand, Pending) else operand)
        if meaning.is_constant(value):
            return value
        return image(value) if value is operand else self.expanded(value, image)
