"""The one outcome of a program that makes no draws."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING

from pccp.inference.outcomes import DrawOutcome
from pccp.search.cases import Case

if TYPE_CHECKING:
    from numpy.random import Generator


class NoDraws:
    """Cases that no choice has a part in."""

    def __init__(self, found: list[Case]) -> None:
        self._found = found

    def every(self) -> Iterator[DrawOutcome]:
        yield DrawOutcome(Fraction(1), self._found, 0)

    def some(self, generator: Generator, runs: int) -> Iterator[DrawOutcome]:
        yield DrawOutcome(runs, self._found, 0)
