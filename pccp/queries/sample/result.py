"""The answer to `sample`."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, overload

from pccp.model.shapes import is_nested, keys_of, parts_of, step_text
from pccp.queries.tables import MOST_NOTEBOOK_ROWS, MOST_TEXT_ROWS, rows_table
from pccp.support.errors import UnsupportedError, did_you_mean
from pccp.support.text import plural

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from pccp.backends.arrays.columns import Column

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
        #: These lines say how each component was drawn. Their wording may change.
        self.methods: list[str] = []
        self._cover: Column | None = None

    def _replace_arrays(self, arrays: dict[Any, Column]) -> None:
        self._arrays, self.variables = arrays, list(arrays)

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
            rows = Rows(arrays, len(range(self._size)[key]), self.seed)
            rows.methods, rows._cover = self.methods, self._cover
            return rows
        if hasattr(key, "__index__"):
            index = range(self._size)[key]
            return next(iter(self[index : index + 1]))
        if key not in self._arrays:
            raise KeyError(
                f"there is no variable {key}{did_you_mean(str(key), map(str, self._arrays))}"
            )
        return _widened(self._arrays[key])

    def to_numpy(self) -> Column:
        """A row for each sample and a column for each single value, as in `to_pandas`."""
        import numpy as np

        from pccp.sampling.batches import of_one_type

        columns = of_one_type(list(self._columns().values()))
        return np.stack(columns, axis=1) if columns else np.zeros((self._size, 0))

    def to_pandas(self) -> DataFrame:
        """Items and fields are `Xs[1]` and `R.name`, and missing where a row lacks them."""
        try:
            import pandas
        except ImportError:
            raise UnsupportedError("to_pandas needs pandas: pip install pandas") from None
        return pandas.DataFrame(self._columns(), index=pandas.RangeIndex(self._size))

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """Plot histograms, or two numbers as points, and save that if there is a path."""
        from pccp.queries.sample.plots import samples_figure

        target = None if path is None else os.fspath(path)
        note = self._note(self._size)
        return samples_figure(self._columns(), self._size, note, self._cover, target)

    def _columns(self) -> dict[Any, Column]:
        return {
            k: v
            for name in self.variables
            for k, v in _single_values(name, _widened(self._arrays[name]))
        }

    def __iter__(self) -> Iterator[dict[Any, Any]]:
        for start in range(0, self._size, _ROWS_AT_ONCE):
            end = min(start + _ROWS_AT_ONCE, self._size)
            lists = [array[start:end].tolist() for array in self._arrays.values()]
            for values in zip(range(start, end), *lists, strict=True):
                yield dict(zip(self.variables, values[1:], strict=True))

    def __contains__(self, row: object) -> bool:
        """With this method, pytest takes the rows as parameters."""
        return any(row == each for each in self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, (Rows, list)) and list(self) == list(other)

    def __repr__(self) -> str:
        return rows_table(list(self[:MOST_TEXT_ROWS]), self._note(MOST_TEXT_ROWS)).text()

    def _repr_html_(self) -> str:
        return rows_table(list(self[:MOST_NOTEBOOK_ROWS]), self._note(MOST_NOTEBOOK_ROWS)).html()

    def _note(self, most: int) -> str:
        return f"{f'{most} of ' * (self._size > most)}{plural(self._size, 'row')}, seed {self.seed}"


def _widened(array: Column) -> Column:
    """Returns a copy with signed integers, since subtraction would wrap on unsigned bytes."""
    return array.astype("int64" if array.dtype.kind == "u" else array.dtype)


def _single_values(name: Any, array: Column) -> Iterator[tuple[Any, Column]]:
    import numpy as np

    from pccp.backends.arrays.columns import column_of

    if array.ndim > 1:
        for index in range(array.shape[1]):
            yield from _single_values(f"{name}[{index + 1}]", array[:, index])
        return
    values = array.tolist() if array.dtype == object else []
    if not any(map(is_nested, values)):
        yield name, array
        return
    if any(value is not None and not is_nested(value) for value in values):
        yield name, np.fromiter((None if is_nested(v) else v for v in values), object)
    rows = [dict(zip(keys_of(v), parts_of(v), strict=True)) if is_nested(v) else {} for v in values]
    for key in dict.fromkeys(key for row in rows for key in row):
        parts = [row.get(key) for row in rows]
        is_plain = isinstance(key, str) and set(map(type, parts)) in ({int}, {float})
        yield from _single_values(
            f"{name}{step_text(key)}", column_of(parts) if is_plain else np.fromiter(parts, object)
        )
