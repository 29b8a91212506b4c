"""`pccp sample`"""

from __future__ import annotations

import functools
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, TypeVar

from pccp.cli import options as shared
from pccp.cli import output, rows, workers
from pccp.cli.progress import ProgressClock
from pccp.queries import arguments
from pccp.queries.solve import question
from pccp.queries.workspace import Request, Subject, Workspace

if TYPE_CHECKING:
    from pccp.queries.sample.question import Drawing
    from pccp.sampling.batches import Batch

SUMMARY = "draw solutions, each equally likely or by the model's weights"
EXAMPLES = """\
pccp sample examples/bike.uvl -n 5 --unique
pccp sample examples/bus_bursts.pccp -n 1e6 --seed 7 -o bursts.csv --verbose
pccp sample examples/queens.pccp --set N=8 -n 3 --format jsonl"""

_ROWS_PLOTTED = 100_000
T = TypeVar("T")


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-n", metavar="N", type=shared.whole_number, default=1, help="so many; one by default"
    )
    parser.add_argument("--unique", action="store_true", help="no row twice")
    parser.add_argument(
        "--method",
        choices=arguments.SAMPLING_METHODS,
        default="auto",
        help="use one method for everything, to compare",
    )
    parser.add_argument("--verbose", action="store_true", help="say how each component was drawn")
    shared.add_plot(parser, "the samples")
    shared.add_shared(parser, rows.FORMATS, spreads=True)


def answer(options: Namespace, workspace: Workspace, queries: Sequence[Subject]) -> int:
    from pccp.cli import columns
    from pccp.queries.sample import arrays
    from pccp.queries.sample.chunked_draws import Draws
    from pccp.queries.sample.question import Drawing, Requested

    [request] = shared.requests(options, workspace, queries[-1:])
    count, seed = arguments.whole_number("-n", options.n, 0), arguments.seed_or_new(options.seed)
    form = shared.format_of(options)
    first: list[Batch] = []
    with (
        ProgressClock(options.time_limit) as clock,
        shared.opened(options) as out,
        workers.of(options) as team,
    ):
        clock.label = lambda: "preparing"
        drawing = Drawing(Requested(request, clock), options.method, seed, unique=options.unique)
        job = Draws(request, options.method, seed, count)
        job.prepare(drawing, team)
        is_by_columns = _has_one_shape(drawing, request, clock) and form != "table"
        clock.hide()
        if options.seed is None:
            output.say(f"seed {seed}")
        example = drawing.urn.example
        if is_by_columns:
            columns.write_header(example, out, form)
        if is_by_columns and not options.plot:
            # Spelling rows takes longer than drawing them, so workers do that too.
            spelt = job.results(drawing, team, functools.partial(columns.lines, form))
            for texts in _watched(spelt, count, clock, out, None):
                out.write_all(texts)
        else:
            drawn = job.results(drawing, team)
            batches = _watched(drawn, count, clock, out, first if options.plot else None)
            if is_by_columns:
                out.write_all(text for batch in batches for text in columns.lines(form, batch))
            else:
                found = (row for batch in batches for row in arrays.dicts_of(batch))
                rows.write(list(example), found, out, form, one_shape=False)
    if options.verbose:
        output.say("\n".join(drawing.urn.methods()))
    if options.plot:
        size = sum(len(piece.positions) for batch in first for piece in batch)
        arrays.drawn_rows(first, size, drawing).plot(options.plot)
    return 0


def _has_one_shape(drawing: Drawing, request: Request, clock: ProgressClock) -> bool:
    from pccp.model.union import shape_of

    shown = drawing.urn.shapes()
    if shown is None:
        return question.has_one_shape(request, clock)
    return len({shape_of(list(each.values())) for each in shown}) == 1


def _watched(
    results: Iterator[tuple[int, T]],
    count: int,
    clock: ProgressClock,
    out: output.Output,
    first: list[T] | None,
) -> Iterator[T]:
    """`first` gets enough of them for a picture."""
    done = 0
    clock.label, clock.gauge = lambda: "drawing", lambda: done / count
    for size, result in results:
        if out.is_terminal:
            clock.hide()
        if first is not None and done < _ROWS_PLOTTED:
            first.append(result)
        yield result
        done += size
