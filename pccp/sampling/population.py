"""All the solutions of a program, over its cases."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from pccp import limits
from pccp.errors import LimitError
from pccp.inference.cases import Case
from pccp.inference.streams import generator_of
from pccp.limits import Clock
from pccp.model.model import Model
from pccp.model.union import shape_of, union
from pccp.sampling.blocks import Column
from pccp.sampling.parts import Part

if TYPE_CHECKING:
    from numpy.random import Generator

_BATCH_BYTES = 1 << 25
_LARGEST_BATCH = 1 << 16
#: Each column has a cost of its own, so a wide model may take more memory to get this many rows.
_ENOUGH_ROWS = 2048


class Piece(NamedTuple):
    """The rows of a batch that come from one part."""

    #: As in `Model.shown`, for the shape.
    shown: dict[str, object]
    columns: list[Column]
    #: Where they stand in the batch.
    positions: Column


def disjoint_models(cases: Iterable[Case]) -> Iterator[Model]:
    """Of cases that follow from the same draws."""
    overlapping: dict[object, list[Model]] = {}
    for case in cases:
        if case.may_repeat:
            overlapping.setdefault(shape_of(list(case.model.shown.values())), []).append(case.model)
        else:
            yield case.model
    yield from map(union, overlapping.values())


def limited(cases: Iterable[Case]) -> Iterator[Case]:
    for number, case in enumerate(cases):
        if number == limits.CASES:
            raise LimitError(
                f"draws, lengths and calls split this program into more than the limit of "
                f"{limits.CASES:,} cases"
            )
        yield case


class Population:
    """A draw takes the choices by their weights, and then a solution that they leave."""

    def __init__(
        self, cases: Iterable[Case], weights: Mapping[str, tuple[int, int]], clock: Clock
    ) -> None:
        self._parts: list[Part] = []
        #: For each part, in proportion to its probability.
        self._chances: list[Fraction] = []
        for (_, weight), alike in itertools.groupby(limited(cases), lambda c: (c.draws, c.weight)):
            parts = [Part(model, weights, clock) for model in disjoint_models(alike)]
            parts = [part for part in parts if part.count]
            mass = sum(part.mass for part in parts) or 1
            self._parts += parts
            self._chances += [weight * Fraction(part.mass, mass) for part in parts]
        self.count = sum(part.count for part in self._parts)
        self.can_be_drawn = any(self._chances)

    def shapes(self) -> list[dict[str, object]]:
        return [part.shown for part in self._parts]

    def marginals(self, clock: Clock) -> dict[str, Counter[object]]:
        found: dict[str, Counter[object]] = {}
        for part in self._parts:
            for name, counts in part.marginals(clock).items():
                found.setdefault(name, Counter()).update(counts)
        return found

    def batches(self, count: int, seed: int, clock: Clock) -> Iterator[list[Piece]]:
        """Each has a random stream of its own."""
        widest = max(part.width for part in self._parts)
        size = max(1, min(_LARGEST_BATCH, _BATCH_BYTES // (widest + 1)))
        size = max(size, min(8 * size, _ENOUGH_ROWS))
        total = sum(self._chances)
        chances = [float(chance / total) for chance in self._chances]
        for index, start in enumerate(range(0, count, size)):
            clock.check()
            yield self._batch(generator_of(seed, index), min(size, count - start), chances)

    def _batch(self, generator: Generator, size: int, chances: list[float]) -> list[Piece]:
        import numpy as np

        if len(chances) == 1:
            return [
                Piece(self._parts[0].shown, self._parts[0].draw(generator, size), np.arange(size))
            ]
        picks = generator.choice(len(chances), size=size, p=chances)
        order = np.argsort(picks, kind="stable")
        numbers, firsts = np.unique(picks[order], return_index=True)
        parts = [self._parts[number] for number in numbers.tolist()]
        return [
            Piece(part.shown, part.draw(generator, len(positions)), positions)
            for part, positions in zip(parts, np.split(order, firsts[1:]), strict=True)
        ]
