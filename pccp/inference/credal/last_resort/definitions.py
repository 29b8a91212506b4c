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
from pccp.model.rewriting import Rewriter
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
                pending += reversed(self.arguments(part))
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

    def arguments(self, expression: Expr) -> list[Operand]:
        """Returns the arguments that matter. Of a list whose index is known, that is one item."""
        if expression.op is Op.ELEMENT and not self.leaves(expression.args[0]):
            index = self.expanded(expression.args[0], lambda leaf: leaf)
            return [meaning.apply(Op.ELEMENT, [index, *expression.args[1:]])]
        return expression.args

    def expanded(self, operand: Operand, image: Callable[[Any], Operand]) -> Operand:
        """The operand with its names written out, and with `image` of each other variable."""
        return _Expander(self, image).rewrite(operand)


class _Expander(Rewriter):
    def __init__(self, definitions: Definitions, image: Callable[[Any], Operand]) -> None:
        super().__init__()
        self._definitions = definitions
        self._image = image

    def expression(self, expression: Expr) -> Operand:
        args = self._definitions.arguments(expression)
        return super().expression(expression) if args is expression.args else self.rewrite(args[0])

    def variable(self, variable: Any) -> Operand:
        if variable in self._definitions.expressions:
            return self.rewrite(self._definitions.expressions[variable])
        value = resolve(variable.control if isinstance(variable, Pending) else variable)
        return self._image(value) if value is variable else self.rewrite(value)
