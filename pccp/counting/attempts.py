"""Rejection sampling from several independent sources, whose tries must all succeed at once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Protocol

from pccp.backends.arrays.columns import Column

if TYPE_CHECKING:
    from numpy.random import Generator


class TrialSource(Protocol):
    def attempt(self, generator: Generator, size: int) -> tuple[int, dict[Any, Column]]: ...


def attempt_all(
    sources: Sequence[TrialSource], generator: Generator, size: int
) -> tuple[int, dict[Any, Column]]:
    """Makes `size` tries in all sources. Returns the number and columns of the successes.

    A try fails if it fails in any source. Trying only that source again would be biased.
    """
    points: dict[Any, Column] = {}
    for source in sources:
        if size:
            size, found = source.attempt(generator, size)
            points.update(found)
    return size, {variable: column[:size] for variable, column in points.items()}
