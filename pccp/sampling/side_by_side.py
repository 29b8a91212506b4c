"""Draws the independent parts of a model apart, and puts their columns side by side."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from pccp.backends.arrays.columns import Column
from pccp.model.leaves import leaves_of
from pccp.model.model import Model
from pccp.sampling import batches, descriptions
from pccp.sampling.batches import Batch, Piece
from pccp.sampling.row_sampler import RowSampler
from pccp.support.limits import Clock

if TYPE_CHECKING:
    from numpy.random import Generator


class SideBySide(RowSampler):
    """Joins samplers, each of which shows some of the model's single values by their own names."""

    def __init__(self, model: Model, parts: list[RowSampler], clock: Clock) -> None:
        super().__init__()
        self._is_empty = any(part.is_empty() for part in parts)
        self._parts = [part for part in parts if part.example]
        self._names = list(leaves_of(model))
        self._clock = clock
        self.example = model.shown
        self.width = sum(part.width for part in self._parts)
        self.is_fixed = all(part.is_fixed for part in self._parts)

    def is_empty(self) -> bool:
        return self._is_empty

    def batch(self, generator: Generator, wanted: int) -> Batch:
        size = min(wanted, self.largest_batch())
        found: dict[str, Column] = {}
        for part in self._parts:
            found.update(zip(part.example, self._columns(part, generator, size), strict=True))
        return [Piece(self.example, [found[name] for name in self._names], np.arange(size))]

    def _columns(self, part: RowSampler, generator: Generator, size: int) -> list[Column]:
        pieces: list[Piece] = []
        while size:
            if not part.is_fixed:
                self._clock.check()
            pieces += part.batch(generator, size)
            size -= len(pieces[-1].positions)
        if len(pieces) == 1:
            return pieces[0].columns
        columns = zip(*(piece.columns for piece in pieces), strict=True)
        return [np.concatenate(batches.of_one_type(each)) for each in columns]

    def methods(self) -> list[str]:
        return descriptions.abridged([line for part in self._parts for line in part.methods()])

    def work(self) -> int:
        return sum(part.work() for part in self._parts)

    def foresee(self, factor: int) -> None:
        for part in self._parts:
            part.foresee(factor)

    def freeze(self, drawn: int, left: int) -> bool:
        return all(part.freeze(drawn, left) for part in self._parts)

    def rewind(self) -> None:
        for part in self._parts:
            part.rewind()
