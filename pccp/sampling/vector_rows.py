"""Turns the vectors of shown variables into the columns of a batch."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from pccp.backends.arrays.columns import Column, column_of
from pccp.sampling.batches import Piece
from pccp.simulation.vectors import integers, lists
from pccp.simulation.vectors.kinds import Coded, Compound, Integers, Vector, is_list, is_record
from pccp.simulation.vectors.rows import constants, distinct, groups, take
from pccp.simulation.vectors.scalars import snapshot_of


class _UnevenError(Exception):
    """The rows differ in shape, unless they agree on this vector."""

    def __init__(self, key: Vector) -> None:
        self.key = key


class VectorRows:
    def __init__(self, names: Sequence[str], as_value: Callable[[object], Any]) -> None:
        """`as_value` turns the snapshot of a constant into what a row holds."""
        self._names = names
        self._as_value = as_value

    def pieces(self, results: Compound, positions: Column) -> Iterator[Piece]:
        columns: list[Column] = []
        try:
            shapes = [self._spelt(vector, len(positions), columns) for vector in results.parts]
        except _UnevenError as uneven:
            for own in groups(distinct([uneven.key], len(positions))[1]):
                yield from self.pieces(take(results, own), positions.take(own))
        else:
            yield Piece(dict(zip(self._names, shapes, strict=True)), columns, positions)

    def _spelt(self, vector: Vector, size: int, columns: list[Column]) -> object:
        """Adds a column for each single value, and returns the shape."""
        if type(vector) is Coded and any(is_list(x) or is_record(x) for x in vector.table):
            code = integers.tightened(vector.codes)
            if not isinstance(code, int):
                raise _UnevenError(code)
            vector = vector.table[code]
        if is_record(vector):
            parts = [self._spelt(part, size, columns) for part in vector.parts]
            return dict(zip(vector.kind.names, parts, strict=True))
        if is_list(vector):
            if (items := lists.by_position(vector)) is None:
                raise _UnevenError(vector.lengths)
            return [self._spelt(item, size, columns) for item in items.parts]
        columns.append(self._column(vector, size))
        return None

    def _column(self, vector: Vector, size: int) -> Column:
        if type(vector) is Integers and not vector.array.dtype.hasobject:
            return vector.array.astype(np.int64)
        if type(vector) in (np.ndarray, float):
            return np.array(np.broadcast_to(vector, size))
        examples, codes = distinct([vector], size)
        values = constants(take(vector, examples), len(examples))
        return column_of([self._as_value(snapshot_of(value)) for value in values]).take(codes)
