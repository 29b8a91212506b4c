"""The graph that a solution stands for, and its text for Graphviz."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from pccp.queries.values import value_text
from pccp.support.text import printable

MOST_DRAWN = 60
NO_GRAPH = "there is no graph to draw; declare one with vertex and edge"


@dataclass(frozen=True)
class Graph:
    """What a solution stands for. A label or a colour that is a list is a tuple here."""

    #: This maps each vertex's label to its colours.
    vertices: dict[Any, tuple[Any, ...]]
    edges: list[tuple[Any, Any]]

    def to_dot(self, name: str = "design") -> str:
        """Return the graph in Graphviz's DOT language."""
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
