"""The answers to `diverse` and `bias`."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from pccp.queries.solve.result import rows_table
from pccp.queries.tables import MOST_NOTEBOOK_ROWS, MOST_TEXT_ROWS, Table
from pccp.queries.values import value_text
from pccp.support.text import integer_text, printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

T = TypeVar("T")

MOST_DRAWN = 60
NO_GRAPH = "there is no graph to draw; declare one with vertex and edge"


@dataclass(frozen=True)
class Graph:
    """What a solution stands for. A label or a colour that is a list is a tuple here."""

    #: For each label, its colours.
    vertices: dict[Any, tuple[Any, ...]]
    edges: list[tuple[Any, Any]]

    def to_dot(self, name: str = "design") -> str:
        """For Graphviz."""
        numbers = {label: number for number, label in enumerate(self.vertices, 1)}
        lines = [f"digraph {_dot_text(name)} {{"]
        for label, colours in self.vertices.items():
            texts = [caption(label), *[caption(*colours)] * bool(colours)]
            lines.append(f"  v{numbers[label]} [label={_dot_text(*texts)}];")
        lines += [f"  v{numbers[tail]} -> v{numbers[head]};" for tail, head in self.edges]
        return "\n".join([*lines, "}"])


def caption(*values: Any) -> str:
    return ", ".join(printable(v) if isinstance(v, str) else value_text(_listed(v)) for v in values)


def _listed(value: Any) -> Any:
    return list(map(_listed, value)) if isinstance(value, tuple) else value


def _dot_text(*lines: str) -> str:
    """Graphviz reads both backslashes and HTML's entities in a label."""
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
    return '"' + "\\n".join(printable(line).translate(escapes) for line in lines) + '"'


def summary(found: int, classes: int | None, method: str) -> str:
    noun = "class" if (classes or found) == 1 else "classes"
    if classes is None:
        return f"{found:,} {noun} by {method}"
    amount = f"all {found:,}" if found == classes else f"{found:,} of {_grouped(classes)}"
    return f"{amount} {noun} by {method}"


def _grouped(count: int) -> str:
    return f"{count:,}" if count < 10**30 else integer_text(count)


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
        #: One for each solution. Empty if the program declares no graph.
        self.graphs = graphs
        #: The one that was used, and so never "auto".
        self.method = method
        #: How many there are in all, if that became known.
        self.classes = classes
        self.seed = seed

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """A sheet of small drawings. Saved if there is a path."""
        from pccp.queries.diverse.plots import sheet

        title = summary(len(self), self.classes, self.method)
        return sheet(self.graphs, len(self), title, None if path is None else os.fspath(path))

    def __reduce__(self) -> tuple[Any, ...]:
        return Designs, (list(self), self.graphs, self.method, self.classes, self.seed)

    def _table(self, most: int) -> Table:
        rows = [row if isinstance(row, dict) else {"value": row} for row in self[:most]]
        note = f"{summary(len(self), self.classes, self.method)}, seed {self.seed}"
        return rows_table(rows, f"the first {most} of {note}" if len(self) > most else note)

    def __repr__(self) -> str:
        return self._table(MOST_TEXT_ROWS).text()

    def _repr_html_(self) -> str:
        return self._table(MOST_NOTEBOOK_ROWS).html()


@dataclass(frozen=True, repr=False)
class Bias:
    """InferUrn's estimate: near 0 if no class is favoured, near 1 if the same few always come."""

    bias: float
    #: What an enumerator that favours none scores. If `classes` is None, at most about this.
    ideal: float
    #: How many there are. None if they were too many to list.
    classes: int | None
    classes_at_least: int
    #: The different ones among those that the runs gave.
    seen: int
    method: str
    n: int
    runs: int
    seed: int

    def __str__(self) -> str:
        is_known = self.classes is not None
        total = f"{'' if is_known else 'at least '}{_grouped(self.classes_at_least)}"
        return (
            f"bias {self.bias:.3f} by {self.method}; an ideal enumerator scores "
            f"{'' if is_known else 'at most '}{self.ideal:.3f}\n"
            f"{self.runs:,} runs of {self.n:,} gave {self.seen:,} of {total} classes, "
            f"seed {self.seed}"
        )

    def __repr__(self) -> str:
        return str(self)
