"""`pccp sample`"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from pccp.api import arguments, samples
from pccp.api.workspace import Subject, Workspace
from pccp.cli import options as shared
from pccp.cli import output, rows
from pccp.cli.progress import ProgressClock

if TYPE_CHECKING:
    from pccp.sampling.population import Piece, Population

SUMMARY = "draw solutions, each equally likely or by the model's weights"
EXAMPLES = """\
pccp sample examples/bike.uvl -n 5
pccp sample examples/browsers.pict -n 1e6 --seed 7 -o rows.csv
pccp sample examples/queens.pccp --set N=8 -n 3 --format jsonl"""


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-n", metavar="N", type=shared.whole_number, default=1, help="so many; one by default"
    )
    shared.add_shared(parser, rows.FORMATS)


def answer(options: Namespace, workspace: Workspace, queries: Sequence[Subject]) -> int:
    from pccp.api import counting

    [request] = shared.requests(options, workspace, queries[-1:])
    count, seed = arguments.whole_number("-n", options.n, 0), arguments.seed_or_new(options.seed)
    with ProgressClock(options.time_limit) as clock, output.opened(options.output) as out:
        clock.label = lambda: "counting"
        solutions = counting.population(request, clock, draws=True)
        counting.check_drawable(request, solutions, clock)
        clock.hide()
        if options.seed is None:
            output.say(f"seed {seed}")
        batches = _watched(solutions.batches(count, seed, clock), count, clock, out)
        _write(solutions, batches, seed, out, shared.format_of(options))
    return 0


def _watched(
    batches: Iterator[list[Piece]], count: int, clock: ProgressClock, out: output.Output
) -> Iterator[list[Piece]]:
    done = 0
    clock.label, clock.gauge = lambda: "drawing", lambda: done / count
    for batch in batches:
        if out.is_terminal:
            clock.hide()
        yield batch
        done += samples.size_of(batch)


def _write(
    solutions: Population, batches: Iterator[list[Piece]], seed: int, out: output.Output, form: str
) -> None:
    from pccp.cli import columns
    from pccp.model.union import shape_of

    shown = solutions.shapes()
    if form != "table" and len({shape_of(list(each.values())) for each in shown}) == 1:
        columns.write(shown[0], batches, out, form)
        return
    shapes = samples.shapes_of(shown)
    found = (row for batch in batches for row in samples.rows_of([batch], shapes, seed))
    rows.write(list(shapes), found, out, form, one_shape=False)
