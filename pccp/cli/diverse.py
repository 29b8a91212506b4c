"""`pccp diverse`"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from pccp.cli import options as shared
from pccp.cli import output, rows
from pccp.cli.progress import ProgressClock
from pccp.queries import arguments
from pccp.queries.diverse import graphs
from pccp.queries.workspace import Subject, Workspace
from pccp.support.errors import UnsupportedError

if TYPE_CHECKING:
    from pccp.diversity.kernels import Design
    from pccp.queries.diverse.graphs import Graph
    from pccp.queries.diverse.question import Selection

SUMMARY = "draw solutions whose graphs really differ, without favouring any"
EXAMPLES = """\
pccp diverse examples/buses.pccp -n 20 --plot buses.png
pccp diverse examples/processors.pccp --all --format dot"""


def add_method(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--method",
        choices=arguments.ENUMERATORS,
        default="auto",
        help="by default exact if that is affordable, and else lib-rs",
    )


def configure(parser: ArgumentParser) -> None:
    many = parser.add_mutually_exclusive_group(required=True)
    many.add_argument("-n", metavar="N", type=shared.whole_number, help="so many classes")
    many.add_argument("--all", action="store_true", help="one solution of every class")
    add_method(parser)
    shared.add_plot(parser, "the graphs")
    shared.add_shared(parser, [*rows.FORMATS, "dot"])


def answer(options: Namespace, workspace: Workspace, queries: Sequence[Subject]) -> int:
    from pccp.model.union import shape_of
    from pccp.queries.diverse import question, result

    [request] = shared.requests(options, workspace, queries[-1:])
    count = None if options.all else arguments.whole_number("-n", options.n, 1)
    form = shared.format_of(options)
    drawn: list[Graph] = []
    with ProgressClock(options.time_limit) as clock, shared.opened(options) as out:
        problem = question.of_request(request, clock)
        if (options.plot or form == "dot") and not problem.has_graph:
            raise UnsupportedError(graphs.NO_GRAPH, request.place)
        selection = question.Selection(problem, count, options.method, options.seed)
        found = _watched(selection, clock, out, drawn if options.plot else None)
        if form == "dot":
            for number, design in enumerate(found, 1):
                out.line(question.graph_of(design).to_dot(f"design {number}"))
        else:
            shown = [case.model.shown for case in problem.found]
            one_shape = len({shape_of(list(each.values())) for each in shown}) == 1
            plain = (question.plain_row(design.row) for design in found)
            rows.write(list(shown[0]), plain, out, form, one_shape=one_shape)
    summary = result.summary(selection.found, selection.classes, selection.method)
    fewer = f"there are fewer than {count:,}: " if count and selection.found < count else ""
    is_random = selection.method != "lib" and not (options.all and selection.method == "exact")
    output.say(fewer + summary + f", seed {selection.seed}" * is_random)
    if options.plot:
        from pccp.queries.diverse.plots import sheet

        sheet(drawn, selection.found, summary, options.plot)
    return 0


def _watched(
    selection: Selection, clock: ProgressClock, out: output.Output, drawn: list[Graph] | None
) -> Iterator[Design]:
    """`drawn` gets enough graphs for a picture."""
    from pccp.queries.diverse import question

    clock.label, clock.idle = lambda: f"{selection.found:,} classes given", out.flush
    try:
        for design in selection:
            if out.is_terminal:
                clock.hide()
            if drawn is not None and len(drawn) < graphs.MOST_DRAWN:
                drawn.append(question.graph_of(design))
            yield design
    finally:
        clock.hide()
