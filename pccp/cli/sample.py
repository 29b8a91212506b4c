"""`pccp sample`"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from pccp.api import arguments, solving
from pccp.api.workspace import Request, Subject, Workspace
from pccp.cli import options as shared
from pccp.cli import output, rows
from pccp.cli.progress import ProgressClock

if TYPE_CHECKING:
    from pccp.api.drawing import Drawing
    from pccp.sampling.batches import Batch

SUMMARY = "draw solutions, each equally likely or by the model's weights"
EXAMPLES = """\
pccp sample examples/bike.uvl -n 5 --unique
pccp sample examples/bus_bursts.pccp -n 1e6 --seed 7 -o bursts.csv --verbose
pccp sample examples/queens.pccp --set N=8 -n 3 --format jsonl"""

_ROWS_PLOTTED = 100_000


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
    shared.add_shared(parser, rows.FORMATS)


def answer(options: Namespace, workspace: Workspace, queries: Sequence[Subject]) -> int:
    from pccp.api import arrays
    from pccp.api.drawing import Drawing, Requested
    from pccp.sampling.batches import size_of

    [request] = shared.requests(options, workspace, queries[-1:])
    count, seed = arguments.whole_number("-n", options.n, 0), arguments.seed_or_new(options.seed)
    first: list[Batch] = []
    with ProgressClock(options.time_limit) as clock, output.opened(options.output) as out:
        clock.label = lambda: "preparing"
        drawing = Drawing(Requested(request, clock), options.method, seed, unique=options.unique)
        one_shape = _has_one_shape(drawing, request, clock)
        clock.hide()
        if options.seed is None:
            output.say(f"seed {seed}")
        batches = _watched(
            drawing.batches(count), count, clock, out, first if options.plot else None
        )
        _write(drawing, batches, out, shared.format_of(options), one_shape=one_shape)
    if options.verbose:
        output.say("\n".join(drawing.urn.methods()))
    if options.plot:
        arrays.drawn_rows(first, sum(map(size_of, first)), drawing).plot(options.plot)
    return 0


def _has_one_shape(drawing: Drawing, request: Request, clock: ProgressClock) -> bool:
    from pccp.model.union import shape_of

    shown = drawing.urn.shapes()
    if shown is None:
        return solving.has_one_shape(request, clock)
    return len({shape_of(list(each.values())) for each in shown}) == 1


def _watched(
    batches: Iterator[Batch],
    count: int,
    clock: ProgressClock,
    out: output.Output,
    first: list[Batch] | None,
) -> Iterator[Batch]:
    """`first` gets enough of them for a picture."""
    from pccp.sampling.batches import size_of

    done = 0
    clock.label, clock.gauge = lambda: "drawing", lambda: done / count
    for batch in batches:
        if out.is_terminal:
            clock.hide()
        if first is not None and done < _ROWS_PLOTTED:
            first.append(batch)
        yield batch
        done += size_of(batch)


def _write(
    drawing: Drawing, batches: Iterator[Batch], out: output.Output, form: str, *, one_shape: bool
) -> None:
    from pccp.api import arrays
    from pccp.cli import columns

    example = drawing.urn.example
    if form != "table" and one_shape:
        columns.write(example, (piece for batch in batches for piece in batch), out, form)
        return
    found = (row for batch in batches for row in arrays.dicts_of(batch))
    rows.write(list(example), found, out, form, one_shape=False)
