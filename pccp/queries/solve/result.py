"""The answer to `solve`."""

from __future__ import annotations

import collections
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from pccp.queries.tables import MOST_NOTEBOOK_ROWS, MOST_TEXT_ROWS, TextTable, rows_table
from pccp.support.errors import Error
from pccp.support.text import plural


class Solutions(Iterator[dict[Any, Any]]):
    """An iterator of rows, each a dict from the shown variables to plain Python values.

    Printing it looks ahead at the next few rows, and uses none of them up.
    """

    def __init__(
        self,
        rows: Iterator[dict[Any, Any]],
        _variables: Sequence[str] = (),
        _has_one_shape: Callable[[], bool] = lambda: False,
    ) -> None:
        self._rows = rows
        self._variables = _variables
        self._has_one_shape = _has_one_shape
        self._ahead: collections.deque[dict[Any, Any]] = collections.deque()
        self._error: Error | None = None
        self._broken = False

    def __next__(self) -> dict[Any, Any]:
        return self._ahead.popleft() if self._ahead else self._find()

    def _find(self) -> dict[Any, Any]:
        # A generator that has raised looks finished, and that would pass for "no more solutions".
        if self._error is not None:
            raise self._error
        if self._broken:
            raise Error("this search was interrupted; call solve() again")
        self._broken = True
        try:
            row = next(self._rows, None)
        except Error as error:
            self._error = error
            raise
        self._broken = False
        if row is None:
            raise StopIteration
        return row

    def _table(self, most: int) -> TextTable:
        note = "and more"
        try:
            while len(self._ahead) <= most:
                self._ahead.append(self._find())
        except StopIteration:
            note = plural(len(self._ahead), "solution")
        except Error as error:
            note = str(error)
        return rows_table(list(self._ahead)[:most], note)

    def __repr__(self) -> str:
        return self._table(MOST_TEXT_ROWS).text()

    def _repr_html_(self) -> str:
        return self._table(MOST_NOTEBOOK_ROWS).html()
