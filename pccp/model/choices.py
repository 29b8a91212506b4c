"""Random choices as parts of a model: a variable, its law, and the guard under which it is made."""

from __future__ import annotations

from collections.abc import Callable
from typing import final

from mypy_extensions import mypyc_attr

from pccp.model.expr import Operand
from pccp.support.errors import Place


@final
@mypyc_attr(serializable=True)
class WeightedLaw:
    """Gives each value in proportion to its weight.

    A run fails if a weight is negative or undefined, or if all are 0.
    """

    def __init__(self, values: list[object], weights: list[Operand]) -> None:
        #: Integers and symbols. One that is listed twice gets both weights.
        self.values = values
        self.parameters = weights

    def with_parameters(self, weights: list[Operand]) -> WeightedLaw:
        return WeightedLaw(self.values, weights)


@final
@mypyc_attr(serializable=True)
class UniformLaw:
    """Gives each integer from `low` to `high` the same chance. A run fails if there is none."""

    def __init__(self, low: Operand, high: Operand) -> None:
        self.parameters = [low, high]

    def with_parameters(self, ends: list[Operand]) -> UniformLaw:
        return UniformLaw(ends[0], ends[1])


@final
@mypyc_attr(serializable=True)
class RandomChoice:
    """Where the guard holds, `chosen` equals a value that is drawn from the law.

    Each choice has a draw of its own. If `chosen` is a constant, or its domain or a constraint
    rules the drawn value out, the run fails: that is how evidence is stated.
    """

    def __init__(
        self, chosen: Operand, law: WeightedLaw | UniformLaw, guard: Operand, place: Place
    ) -> None:
        self.chosen = chosen
        self.law = law
        self.guard = guard
        self.place = place

    def operands(self) -> list[Operand]:
        return [self.chosen, self.guard, *self.law.parameters]

    def rewritten(self, image_of: Callable[[Operand], Operand]) -> RandomChoice:
        law = self.law.with_parameters([image_of(part) for part in self.law.parameters])
        return RandomChoice(image_of(self.chosen), law, image_of(self.guard), self.place)
