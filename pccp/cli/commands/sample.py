"""The command `pccp sample`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from typing import Any

from pccp.cli import options as shared
from pccp.cli import output
from pccp.cli.console import Console
from pccp.program import Program
from pccp.queries import arguments

SUMMARY = "draw solutions, each equally likely or by the model's weights"
PROMPT_HELP = ("[FLAGS] [QUERY]", "draw solutions: one, or -n N")
EXAMPLES = """\
pccp sample examples/bike.uvl -n 5 --unique
pccp sample examples/bus_bursts.pccp -n 1e6 --seed 7 -o bursts.csv --verbose
pccp sample examples/queens.pccp --set N=8 -n 3 --format jsonl"""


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
    shared.add_plot(parser, "the samples")
    shared.add_shared(parser, shared.ROW_FORMATS, spreads=True)


def answer(options: Namespace, program: Program, console: Console) -> int:
    from pccp.queries.sample import display

    def watched(results: Iterator[tuple[int, Any]]) -> Iterator[Any]:
        done = 0
        console.progress.label, console.progress.gauge = lambda: "drawing", lambda: done / options.n
        for size, result in console.watched(results):
            yield result
            done += size

    with (
        console.opened("preparing") as out,
        program._sample_stream(options.n, options.seed, options.unique, options.method) as samples,
    ):
        try:
            one_shape = samples.has_one_shape()
            console.progress.hide()
            if options.seed is None:
                output.say(f"seed {samples.drawing.seed}")
            first = display.write(
                samples, watched, out, one_shape=one_shape, for_plot=bool(options.plot)
            )
        finally:
            if options.verbose:
                samples.note_methods()
    if options.plot:
        display.plot(samples, first, options.plot)
    return 0
