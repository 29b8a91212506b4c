"""Writes the answer to `diverse` class by class, as rows or for Graphviz."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from pccp.diversity.kernels import Design
from pccp.model.union import shape_of
from pccp.queries import row_output
from pccp.queries.diverse import result
from pccp.queries.diverse.graphs import MOST_DRAWN, NO_GRAPH, Graph
from pccp.queries.diverse.question import Selection, graph_of, plain_row
from pccp.queries.output import Output
from pccp.support.errors import UnsupportedError


def write(
    selection: Selection, designs: Iterable[Design], out: Output, *, for_plot: bool
) -> list[Graph]:
    """`designs` are the selection's as they come. Returns the graphs for a plot, if wanted."""
    problem = selection.problem
    if (for_plot or out.form == "dot") and not problem.has_graph:
        raise UnsupportedError(NO_GRAPH, problem.place)
    graphs: list[Graph] = []

    def noted() -> Iterator[Design]:
        for design in designs:
            if for_plot and len(graphs) < MOST_DRAWN:
                graphs.append(graph_of(design))
            yield design

    if out.form == "dot":
        for number, design in enumerate(noted(), 1):
            out.line(graph_of(design).to_dot(f"design {number}"))
    else:
        shown = [case.model.shown for case in problem.found]
        one_shape = len({shape_of(list(each.values())) for each in shown}) == 1
        rows = (plain_row(design.row) for design in noted())
        row_output.write(list(shown[0]), rows, out, one_shape=one_shape)
    return graphs


def summary(selection: Selection) -> str:
    asked, method = selection.count, selection.method
    fewer = f"there are fewer than {asked:,}: " if asked and selection.found < asked else ""
    is_random = method != "lib" and not (asked is None and method == "exact")
    return fewer + _title(selection) + f", seed {selection.seed}" * is_random


def plot(selection: Selection, graphs: list[Graph], path: str) -> None:
    from pccp.queries.diverse.plots import sheet

    sheet(graphs, selection.found, _title(selection), path)


def _title(selection: Selection) -> str:
    return result.summary(selection.found, selection.classes, selection.method)
