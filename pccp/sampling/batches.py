"""Drawn rows, held as columns. Rows that come from different cases may differ in shape."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pccp.backends.arrays.columns import Column
from pccp.model.domain import Domain
from pccp.model.union import shape_of

if TYPE_CHECKING:
    from numpy.random import Generator


class RowBlock(NamedTuple):
    """Rows of one shape that have no place in a batch yet."""

    #: The shape of the rows, as in `Model.shown`.
    shown: dict[str, object]
    #: A column for each single value that is shown.
    columns: list[Column]
    size: int


class Piece(NamedTuple):
    """The rows of a batch that have one shape."""

    shown: dict[str, object]
    columns: list[Column]
    #: Where the rows stand in the batch.
    positions: Column


Batch = list[Piece]


def size_of(batch: Batch) -> int:
    return sum(len(piece.positions) for piece in batch)


def shuffled(blocks: Sequence[RowBlock], generator: Generator, *, in_order: bool) -> Batch:
    """Merges blocks into a batch in random order.

    `in_order` says that a block's own rows are not shuffled yet.
    """
    size = sum(block.size for block in blocks)
    if len(blocks) == 1 and not in_order:
        return [Piece(blocks[0].shown, blocks[0].columns, np.arange(size))]
    alike: dict[object, list[RowBlock]] = {}
    for block in blocks:
        alike.setdefault(shape_of(list(block.shown.values())), []).append(block)
    batch, positions = [], generator.permutation(size)
    for same in alike.values():
        own, positions = np.split(positions, [sum(block.size for block in same)])
        order = np.argsort(own)
        parts = zip(*(block.columns for block in same), strict=True)
        columns = [np.concatenate(of_one_type(each))[order] for each in parts]
        batch.append(Piece(same[0].shown, columns, own[order]))
    return batch


def of_one_type(arrays: Sequence[Column]) -> Sequence[Column]:
    """Gives arrays one type: doubles if some are, or objects if an integer would change."""
    doubles = [array.dtype.kind == "f" for array in arrays]
    if all(doubles) or not any(doubles):
        return arrays
    exact = (array for array, is_double in zip(arrays, doubles, strict=True) if not is_double)
    values = (value for array in exact for value in array.ravel().tolist())
    fits = all(hasattr(value, "denominator") and abs(value) <= 2**53 for value in values)
    return [array.astype(np.float64 if fits else object) for array in arrays]


def kept(batch: Batch, wanted: Column) -> Batch:
    """Returns the rows at whose positions `wanted` is true."""
    positions = np.cumsum(wanted) - 1
    return [
        Piece(
            piece.shown, [column[own] for column in piece.columns], positions[piece.positions[own]]
        )
        for piece in batch
        if (own := wanted[piece.positions]).any()
    ]


def keys(batch: Batch) -> Iterator[object]:
    """Returns a key for each row in turn, which is equal only for equal rows."""
    found: list[object] = [None] * size_of(batch)
    for piece in batch:
        shape = shape_of(list(piece.shown.values()))
        values = (column.tolist() for column in piece.columns if not _holds_domains(column))
        for position, *row in zip(piece.positions.tolist(), *values, strict=True):
            found[position] = shape, *row
    return iter(found)


def _holds_domains(column: Column) -> bool:
    """Says whether the column holds domains, which the shape of a row tells apart already."""
    return isinstance(column[0], Domain)
