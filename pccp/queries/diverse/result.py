"""The answer to `diverse`."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypeVar

from pccp.queries.diverse.graphs import Graph
from pccp.queries.tables import MOST_NOTEBOOK_ROWS, MOST_TEXT_ROWS, TextTable, rows_table
from pccp.support.text import grouped

if TYPE_CHECKING:
    from matplotlib.figure import Figure

T = TypeVar("T")


def summary(found: int, classes: int | None, method: str) -> str:
    noun = "class" if (classes or found) == 1 else "classes"
    if classes is None:
        return f"{found:,} {noun} by {method}"
    amount = f"all {found:,}" if found == classes else f"{found:,} of {grouped(classes)}"
    return f"{amount} {noun} by {method}"


class Designs(list[T]):
    """A list of solutions, no two of which have isomorphic graphs."""

    def __init__(
        self,
        rows: Iterable[T],
        graphs: list[Graph],
        method: str,
        classes: int | None,
        seed: int,
    ) -> None:
        super().__init__(rows)
        #: There is a graph for each solution, or none if the program declares no graph.
        self.graphs = graphs
        #: This is the method that was used, and so never "auto".
        self.method = method
        #: This is the number of classes in all, if that became known.
        self.classes = classes
        self.seed = seed

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """Draw the graphs on one sheet, and save that if there is a path."""
        from pccp.queries.diverse.plots import sheet

        title = summary(len(self), self.classes, self.method)
        return sheet(self.graphs, len(self), title, None if path is None else os.fspath(path))

    def __reduce__(self) -> tuple[Any, ...]:
        return Designs, (list(self), self.graphs, self.method, self.classes, self.seed)

    def _table(self, most: int) -> TextTable:
        rows = [row if isinstance(row, dict) else {"value": row} for row in self[:most]]
        note = f"{summary(len(self), self.classes, self.method)}, seed {self.seed}"
        return rows_table(rows, f"the first {most} of {note}" if len(self) > most else note)

    def __repr__(self) -> str:
        return self._table(MOST_TEXT_ROWS).text()

    def _repr_html_(self) -> str:
        return self._table(MOST_NOTEBOOK_ROWS).html()
