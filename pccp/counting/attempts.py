"""Tries that must succeed in several independent sources at once."""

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
    """A try fails if it fails in any of them. Trying only that one again would be biased."""
    points: dict[Any, Column] = {}
    for source in sources:
        if size:
            size, found = source.attempt(generator, size)
            points.update(found)
    return size, {variable: column[:size] for variable, column in points.items()}
