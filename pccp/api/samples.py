"""The answer to `sample`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, overload

from pccp.api.rows import rows_table
from pccp.api.tables import MOST_NOTEBOOK_ROWS, MOST_TEXT_ROWS
from pccp.api.values import from_snapshot
from pccp.errors import did_you_mean
from pccp.model.domain import Domain
from pccp.runtime.snapshot import of_constant
from pccp.text import plural

if TYPE_CHECKING:
    from pccp.sampling.blocks import Column
    from pccp.sampling.population import Piece

_ROWS_AT_ONCE = 1024


class Rows:
    """Drawn solutions. `rows[0]` is a dict of plain values, and `rows["X"]` a numpy array.

    The array of a list has an axis for each level, if the list has one shape in all rows.
    """

    def __init__(self, arrays: dict[Any, Column], size: int, seed: int) -> None:
        self._arrays = arrays
        self._size = size
        self.variables = list(arrays)
        self.seed = seed

    def __len__(self) -> int:
        return self._size

    @overload
    def __getitem__(self, key: int) -> dict[Any, Any]: ...
    @overload
    def __getitem__(self, key: slice) -> Rows: ...
    @overload
    def __getitem__(self, key: str) -> Column: ...
    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, slice):
            arrays = {name: array[key] for name, array in self._arrays.items()}
            return Rows(arrays, len(range(self._size)[key]), self.seed)
        if hasattr(key, "__index__"):
            index = range(self._size)[key]
            return next(iter(self[index : index + 1]))
        if key not in self._arrays:
            raise KeyError(
                f"there is no variable {key}{did_you_mean(str(key), map(str, self._arrays))}"
            )
        # Bits are kept in bytes, on which subtraction would wrap.
        return self._arrays[key].astype(object if self._arrays[key].dtype == object else "int64")

    def __iter__(self) -> Iterator[dict[Any, Any]]:
        for start in range(0, self._size, _ROWS_AT_ONCE):
            end = min(start + _ROWS_AT_ONCE, self._size)
            lists = [array[start:end].tolist() for array in self._arrays.values()]
            for values in zip(range(start, end), *lists, strict=True):
                yield dict(zip(self.variables, values[1:], strict=True))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, (Rows, list)) and list(self) == list(other)

    def __repr__(self) -> str:
        return rows_table(list(self[:MOST_TEXT_ROWS]), self._note(MOST_TEXT_ROWS)).text()

    def _repr_html_(self) -> str:
        return rows_table(list(self[:MOST_NOTEBOOK_ROWS]), self._note(MOST_NOTEBOOK_ROWS)).html()

    def _note(self, most: int) -> str:
        return f"{f'{most} of ' * (self._size > most)}{plural(self._size, 'row')}, seed {self.seed}"


def rows_of(
    batches: Iterable[Sequence[Piece]], shapes: Mapping[str, tuple[int, ...] | None], seed: int
) -> Rows:
    import numpy as np

    size = 0
    found: list[list[Column]] = []
    for batch in batches:
        size += size_of(batch)
        found.append(_arrays_of(batch, shapes))
    if not found:
        found = [[np.zeros((0, *(shape or ())), dtype=np.int64) for shape in shapes.values()]]
    arrays = found[0] if len(found) == 1 else map(np.concatenate, zip(*found, strict=True))
    return Rows(dict(zip(shapes, arrays, strict=True)), size, seed)


def size_of(batch: Sequence[Piece]) -> int:
    return sum(len(piece.positions) for piece in batch)


def merged(batch: Sequence[Piece]) -> list[Column]:
    """A column for each single value, from pieces of one shape."""
    alike = zip(*(piece.columns for piece in batch), strict=True)
    return [_in_place(batch, list(map(_plain, columns))) for columns in alike]


def _arrays_of(
    batch: Sequence[Piece], shapes: Mapping[str, tuple[int, ...] | None]
) -> list[Column]:
    """One for each name. Where the shape is None it holds Python objects, lists among them."""
    found: list[list[Column]] = [[] for _ in shapes]
    for piece in batch:
        columns = map(_plain, piece.columns)
        for arrays, (name, shape) in zip(found, shapes.items(), strict=True):
            arrays.append(_array(piece.shown[name], shape, columns, len(piece.positions)))
    return [_in_place(batch, arrays) for arrays in found]


def shapes_of(shown: Sequence[Mapping[str, object]]) -> dict[str, tuple[int, ...] | None]:
    """For each name, its lengths; None unless it is a block of the same size in each."""
    return {name: _common_shape(each[name] for each in shown) for name in shown[0]}


def _common_shape(parts: Iterable[object]) -> tuple[int, ...] | None:
    shapes: set[tuple[int, ...] | None] = set()
    for part in parts:
        if not isinstance(part, list):
            shapes.add(())
        else:
            inner = _common_shape(part) if part else ()
            shapes.add(None if inner is None else (len(part), *inner))
    return shapes.pop() if len(shapes) == 1 else None


def _array(
    part: object, shape: tuple[int, ...] | None, columns: Iterator[Column], size: int
) -> Column:
    import numpy as np

    if not isinstance(part, list):
        return next(columns) if shape is not None else next(columns).astype(object)
    if shape is not None:
        items = [_array(item, shape[1:], columns, size) for item in part]
        return np.stack(items, axis=1) if items else np.zeros((size, 0), dtype=np.int64)
    lists = [_array(item, None, columns, size).tolist() for item in part]
    rows = (list(row[1:]) for row in zip(range(size), *lists, strict=True))
    return np.fromiter(rows, dtype=object, count=size)


def _in_place(batch: Sequence[Piece], arrays: list[Column]) -> Column:
    import numpy as np

    if len(batch) == 1:
        return arrays[0]
    joined = np.concatenate(arrays)
    ordered: Column = np.empty_like(joined)
    ordered[np.concatenate([piece.positions for piece in batch])] = joined
    return ordered


def _plain(column: Column) -> Column:
    """Only a constant can be a domain or a whole real, so the first row tells."""
    if column.dtype == object and isinstance(column[0], (Domain, Fraction)):
        value = from_snapshot(of_constant(column[0]))
        if not isinstance(value, Fraction):
            from pccp.sampling.blocks import column_of

            return column_of([value]).repeat(len(column))
    return column
