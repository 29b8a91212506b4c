"""A wide constraint that sleeps needs only one number to remember its fixed variables by."""

from __future__ import annotations

from typing import final

from pccp.engine.store import Propagator
from pccp.engine.variable import IntVar


@final
class RemainingRange:
    """The least and the most that the inputs not yet folded can add."""

    def __init__(self, least: int, most: int) -> None:
        self.least = least
        self.most = most


@final
class FoldStep:
    """What folding one input does to the number."""

    def __init__(self, amount: int, is_maximum: bool) -> None:
        self.amount = amount
        self.is_maximum = is_maximum
        #: Beyond these, all numbers come to the same in the end.
        self.floor: int | None = None
        self.ceiling: int | None = None

    def after(self, number: int | None) -> int:
        """None is the number before any input."""
        result = self.amount
        if number is not None:
            result = max(result, number) if self.is_maximum else result + number
        floor, ceiling = self.floor, self.ceiling
        if floor is not None and result < floor:
            return floor
        return ceiling if ceiling is not None and result > ceiling else result


class Fold:
    def __init__(self, inputs: list[IntVar], result: IntVar) -> None:
        self.inputs = inputs
        self.result = result
        self.remaining = RemainingRange(0, 0)

    def without(self, remaining: RemainingRange, position: int) -> RemainingRange:
        return remaining

    def step(self, position: int, value: int, remaining: RemainingRange) -> FoldStep:
        """`remaining` is already without this input."""
        raise NotImplementedError

    def rest(self, positions: list[int], number: int) -> Propagator:
        """The constraint over these inputs, and a number that stands for the others."""
        raise NotImplementedError


class Foldable(Propagator):
    def fold(self) -> Fold:
        raise NotImplementedError
