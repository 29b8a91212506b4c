"""Summarises the fixed inputs of a wide constraint as one number, such as a partial sum.

The exact tally keeps such a constraint asleep, and folds each input into the number once that input
is fixed. Runs that differ only in the number can then share a state.
"""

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
        #: The number is clamped to these bounds, since all beyond one of them give the same result.
        self.floor: int | None = None
        self.ceiling: int | None = None

    def after(self, number: int | None) -> int:
        """Returns the number after this input. Before the first input, the number is None."""
        result = self.amount
        if number is not None:
            result = max(result, number) if self.is_maximum else result + number
        floor, ceiling = self.floor, self.ceiling
        if floor is not None and result < floor:
            return floor
        return ceiling if ceiling is not None and result > ceiling else result


class Fold:
    """The rules by which one constraint folds its inputs into a number."""

    def __init__(self, inputs: list[IntVar], result: IntVar) -> None:
        self.inputs = inputs
        self.result = result
        self.remaining = RemainingRange(0, 0)

    def without(self, remaining: RemainingRange, position: int) -> RemainingRange:
        """Returns what the other inputs can still add, once the one at `position` is folded."""
        return remaining

    def step(self, position: int, value: int, remaining: RemainingRange) -> FoldStep:
        """Returns the step for an input's value. `remaining` already leaves that input out."""
        raise NotImplementedError

    def rest(self, positions: list[int], number: int) -> Propagator:
        """Returns the constraint on the inputs at `positions`, with `number` for the others."""
        raise NotImplementedError


class Foldable(Propagator):
    """A propagator whose fixed inputs can be summarised as one number."""

    def fold(self) -> Fold:
        raise NotImplementedError
