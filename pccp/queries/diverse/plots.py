"""Graphs as a sheet of small drawings."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from pccp.queries import plotting
from pccp.queries.diverse.graphs import MOST_DRAWN, NO_GRAPH, Graph, caption
from pccp.queries.diverse.layouts import Points, layout
from pccp.support.errors import UnsupportedError
from pccp.support.text import shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_VERTICES = 300
_INCHES = 2.6
_UNCOLOURED = "#e4e4e4"


def sheet(graphs: Sequence[Graph], total: int, title: str, path: str | None) -> Figure:
    plotting.format_of(path)
    if not graphs:
        raise UnsupportedError(NO_GRAPH)
    from matplotlib import colormaps
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch

    graphs = graphs[:MOST_DRAWN]
    columns = math.ceil(math.sqrt(len(graphs)))
    rows = math.ceil(len(graphs) / columns)
    size = max(_INCHES * columns, 5), _INCHES * rows + 0.8
    figure = Figure(figsize=size, layout="constrained")
    used = {colours for graph in graphs for colours in graph.vertices.values() if colours}
    shades = [*colormaps["Set3"](range(8)), *colormaps["tab20"]([0, 2, 4, 6, 8, 10, 12, 16, 18])]
    in_order = sorted(used, key=lambda colours: (len(caption(*colours)), caption(*colours)))
    # With more colours than shades, shades would mislead. The vertices then spell their colours.
    palette = dict(zip(in_order, shades, strict=False)) if len(used) <= len(shades) else {}
    for number, graph in enumerate(graphs, 1):
        axes = figure.add_subplot(rows, columns, number)
        axes.set(xticks=[], yticks=[], xlim=(-0.13, 1.13), ylim=(-0.13, 1.13))
        axes.spines[:].set_color("#cccccc")
        axes.text(0.02, 0.98, str(number), transform=axes.transAxes, va="top", color="#777777")
        if len(graph.vertices) > _MOST_VERTICES:
            axes.text(0.5, 0.5, f"{len(graph.vertices):,} vertices:\ntoo many to draw", ha="center")
        else:
            _draw(axes, graph, palette)
    if palette:
        patches = [Patch(facecolor=shade, edgecolor="#444444") for shade in palette.values()]
        names = [shortened(caption(*colours), 24) for colours in palette]
        legend = figure.legend(
            patches, names, loc="outside lower center", ncols=2 * columns + 1, frameon=False
        )
        for text in legend.get_texts():
            text.set_parse_math(False)
    note = f"; the first {len(graphs)} are drawn" * (total > len(graphs))
    figure.suptitle(title + note, x=0.01, ha="left", fontsize="medium")
    return plotting.saved(figure, path)


def _draw(axes: Axes, graph: Graph, palette: dict[tuple[Any, ...], Any]) -> None:
    numbers = {label: number for number, label in enumerate(graph.vertices)}
    edges = [(numbers[tail], numbers[head]) for tail, head in graph.edges]
    points = layout(list(graph.vertices.values()), edges)
    radius = _radius(points)
    for (label, colours), (x, y) in zip(graph.vertices.items(), points, strict=True):
        shade = palette.get(colours, _UNCOLOURED)
        axes.plot(x, y, "o", markersize=2 * radius, color=shade, mec="#444444", mew=0.6, zorder=3)
        lines = [caption(label), *[caption(*colours)] * bool(colours and not palette)]
        lines = [shortened(line.replace(", ", ","), 12) for line in lines]
        points_high = min(0.9 * radius, 3.2 * radius / max(1, *map(len, lines)))
        style: dict[str, Any] = {"ha": "center", "va": "center", "parse_math": False}
        axes.text(x, y, "\n".join(lines), fontsize=max(points_high, 3), zorder=4, **style)
    every = set(edges)
    for tail, head in edges:
        if (head, tail) not in every or tail <= head:
            _arrow(axes, points, (tail, head), radius, "<|-|>" if (head, tail) in every else "-|>")


def _radius(points: Points) -> float:
    """Returns a radius in typographic points at which neighbours do not touch."""
    gaps = [math.dist(a, b) for i, a in enumerate(points) for b in points[:i]]
    return max(2.0, min(10.0, 0.42 * min(gaps, default=1) * _INCHES * 72 / 1.3))


def _arrow(axes: Axes, points: Points, edge: tuple[int, int], radius: float, tips: str) -> None:
    from matplotlib.patches import FancyArrowPatch

    start, end = points[edge[0]], points[edge[1]]
    if edge[0] == edge[1]:
        shift = 1.1 * radius * 1.3 / (_INCHES * 72)
        centre = start[0] + shift, start[1] + shift
        axes.plot(*centre, "o", markersize=1.5 * radius, mfc="none", mec="#555555", mew=0.7)
        return
    # A straight edge would hide behind the vertices on its way.
    length = math.dist(start, end)
    others = (point for point in points if point not in (start, end))
    is_hidden = any(math.dist(start, p) + math.dist(p, end) < 1.01 * length for p in others)
    bend = f"arc3,rad={0.25 if is_hidden else 0}"
    style: dict[str, Any] = {"arrowstyle": tips, "color": "#555555", "linewidth": 0.7}
    shrinking: dict[str, Any] = {"shrinkA": radius, "shrinkB": radius, "mutation_scale": 7}
    axes.add_artist(FancyArrowPatch(start, end, connectionstyle=bend, **style, **shrinking))
