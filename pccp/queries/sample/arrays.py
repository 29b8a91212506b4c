"""Builds `Rows`, with an array for each name, from batches of columns."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from pccp.backends.arrays.columns import Column
from pccp.model.shapes import is_nested, like, parts_of
from pccp.queries.sample.question import Drawing
from pccp.queries.sample.result import Rows
from pccp.sampling import descriptions
from pccp.sampling.batches import Batch, of_one_type, size_of
from pccp.support.errors import LimitError


def drawn_rows(batches: Iterable[Batch], size: int, drawing: Drawing) -> Rows:
    """The batches must be `portable`."""
    sampler = drawing.sampler
    shown = sampler.shapes()
    if shown is None:
        batches = list(batches)
        shown = [sampler.example, *(piece.shown for batch in batches for piece in batch)]
    rows = rows_of(batches, size, shown, drawing.seed)
    rows.methods, rows._cover = drawing.methods(), descriptions.outline(sampler.spaces())
    return rows


def rows_of(
    batches: Iterable[Batch], size: int, shown: Sequence[Mapping[str, object]], seed: int
) -> Rows:
    """`shown` has every shape that the rows can have."""
    shapes = _shapes_of(shown)
    whole = [np.zeros((0, *(shape or ())), dtype=np.int64) for shape in shapes.values()]
    done = 0
    for batch in batches:
        arrays, end = _arrays_of(batch, shapes), done + size_of(batch)
        if done == 0:
            whole = arrays if end == size else [_with_room(array, size) for array in arrays]
        else:
            for number, array in enumerate(arrays):
                if array.dtype != whole[number].dtype:
                    joined = np.concatenate(of_one_type([whole[number][:done], array]))
                    whole[number] = _with_room(joined, size)
                else:
                    whole[number][done:end] = array
        done = end
    return Rows(dict(zip(shapes, whole, strict=True)), size, seed)


def dicts_of(batch: Batch) -> Iterator[dict[str, Any]]:
    return iter(rows_of([batch], size_of(batch), [piece.shown for piece in batch], 0))


def _with_room(first: Column, size: int) -> Column:
    try:
        whole = np.empty((size, *first.shape[1:]), first.dtype)
    except (MemoryError, ValueError):
        message = f"{size:,} rows pass the limit of this machine's memory; a sampler draws in parts"
        raise LimitError(message) from None
    whole[: len(first)] = first
    return whole


def _arrays_of(batch: Batch, shapes: Mapping[str, tuple[int, ...] | None]) -> list[Column]:
    """Returns an array for each name. One with no fixed shape holds Python objects."""
    found: list[list[Column]] = [[] for _ in shapes]
    for piece in batch:
        columns = iter(piece.columns)
        for arrays, (name, shape) in zip(found, shapes.items(), strict=True):
            arrays.append(_array(piece.shown[name], shape, columns, len(piece.positions)))
    return [_in_place(batch, arrays) for arrays in found]


def _shapes_of(shown: Sequence[Mapping[str, object]]) -> dict[str, tuple[int, ...] | None]:
    """Returns each name's array shape, or None for records and for lists that differ."""
    return {name: _common_shape(each[name] for each in shown) for name in shown[0]}


def _common_shape(parts: Iterable[object]) -> tuple[int, ...] | None:
    shapes: set[tuple[int, ...] | None] = set()
    for part in parts:
        if not isinstance(part, list):
            shapes.add(None if isinstance(part, dict) else ())
        else:
            inner = _common_shape(part) if part else ()
            shapes.add(None if inner is None else (len(part), *inner))
    return shapes.pop() if len(shapes) == 1 else None


def _array(
    part: object, shape: tuple[int, ...] | None, columns: Iterator[Column], size: int
) -> Column:
    if not is_nested(part):
        return next(columns) if shape is not None else next(columns).astype(object)
    if shape is not None:
        items = of_one_type(list(itertools.islice(columns, math.prod(shape))))
        # Copying whole columns and then transposing is much faster than stacking them.
        flat = np.array(items) if items else np.zeros((0, size), dtype=np.int64)
        return flat.T.reshape(size, *shape)
    lists = [_array(item, None, columns, size).tolist() for item in parts_of(part)]
    rows = (like(part, list(row[1:])) for row in zip(range(size), *lists, strict=True))
    return np.fromiter(rows, dtype=object, count=size)


def _in_place(batch: Batch, arrays: list[Column]) -> Column:
    if len(batch) == 1:
        return arrays[0]
    joined = np.concatenate(of_one_type(arrays))
    ordered: Column = np.empty_like(joined)
    ordered[np.concatenate([piece.positions for piece in batch])] = joined
    return ordered
