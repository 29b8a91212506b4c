"""A choice whose weights stay expressions, so that its chances are known as formulas."""

from __future__ import annotations

from typing import final

from mypy_extensions import i64

from pccp.engine.draws import Choice, Choices, Draw
from pccp.engine.store import AT_FIXPOINT
from pccp.engine.variable import IntVar
from pccp.model.expr import Operand


@final
class SymbolicChoice(Choice):
    """A choice that filters nothing and asks nothing. Its runner gives x each value in turn."""

    def __init__(
        self, choices: Choices, draw: Draw, x: IntVar, values: list[int], weights: list[Operand]
    ) -> None:
        super().__init__(choices, draw, x, False)
        self.values = values
        self.weights = weights

    def subscribe(self) -> None:
        """Watches nothing, since the runner looks at the weights itself."""

    def propagate(self) -> i64:
        return AT_FIXPOINT

    def parts(self) -> list[object]:
        return [self.x, *self.values, *self.weights]

    def take(self, value: int) -> None:
        self.settle()
        self.retire()
        self.x.fix(value)
