"""The solutions of one independent group of variables, in a form that counts and draws them."""

from __future__ import annotations

import random
from collections import Counter
from fractions import Fraction
from typing import TYPE_CHECKING, TypeAlias

from pccp.backends.arrays.columns import Column, column_of
from pccp.model.expr import Operand
from pccp.support import limits
from pccp.support.errors import LimitError
from pccp.support.limits import Clock

if TYPE_CHECKING:
    from numpy.random import Generator

#: For each target, in how many solutions it has each value.
Marginals: TypeAlias = dict[Operand, dict[object, int]]


class SolutionSpace:
    """The interface that every method's result has, whether it is exact or rejects tries."""

    count: int
    #: Bytes that drawing one solution takes.
    width: int
    method: str
    #: Why other methods did not answer, for `--verbose`.
    reasons = ""
    #: A space that is not exact rejects some of its attempts, and has no `count`.
    is_exact = True
    #: How many reals vary freely.
    dimension = 0

    def description(self) -> str:
        """Names the method, for `--verbose`."""
        return self.method

    def work(self) -> int:
        """Returns the work that rejection has taken, in the unit of `pccp.support.work`."""
        return 0

    def is_empty(self) -> bool:
        return self.count == 0

    def mass(self) -> int | Fraction:
        """Returns the weight of all solutions, and of all points that it would now reject."""
        return self.count

    def attempt(self, generator: Generator, size: int) -> tuple[int, dict[Operand, Column]]:
        """Makes so many tries, and returns the number and columns of those that succeed."""
        return size, self.draw(generator, size)

    def improve(self, *, urgently: bool) -> None:
        """Adapts to the attempts so far, which may change the mass."""

    def foresee(self, factor: int) -> None:
        """Announces that the whole job is `factor` times the draws that are now asked for."""

    def freeze(self) -> None:
        """Stops adapting and keeping samples, so that no draw depends on another."""

    def marginals(self, clock: Clock) -> Marginals:
        raise NotImplementedError

    def draw(self, generator: Generator, size: int) -> dict[Operand, Column]:
        raise NotImplementedError


class TooManyValuesError(LimitError):
    def __init__(self, target: Operand) -> None:
        super().__init__(f"has more than the limit of {limits.LISTED_VALUES:,} values to list")
        self.target = target


def check_listable(target: Operand, values: int) -> None:
    if values > limits.LISTED_VALUES:
        raise TooManyValuesError(target)


def exact_source(generator: Generator) -> random.Random:
    """Returns a source of uniform integers of any size."""
    return random.Random(generator.bytes(32))


class EnumeratedSpace(SolutionSpace):
    """Solutions that search has found, each with a value for every target."""

    method = "enumeration"

    def __init__(self, targets: list[Operand], rows: list[tuple[object, ...]]) -> None:
        self.count = len(rows)
        self.width = 8 * len(targets)
        self._values = dict(zip(targets, zip(*rows, strict=True), strict=False))
        self._columns: dict[Operand, Column] = {}

    def marginals(self, clock: Clock) -> Marginals:
        return {target: dict(Counter(values)) for target, values in self._values.items()}

    def draw(self, generator: Generator, size: int) -> dict[Operand, Column]:
        if not self._columns:
            self._columns = {target: column_of(values) for target, values in self._values.items()}
        picks = generator.integers(self.count, size=size)
        return {target: column[picks] for target, column in self._columns.items()}
