"""The command `pccp cover`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from pccp.cli import inputs, output
from pccp.cli import options as shared
from pccp.cli.console import Console
from pccp.program import Program
from pccp.queries import arguments

SUMMARY = "make a small suite that has every combination of t values"
PROMPT_HELP = ("[FLAGS] [QUERY]", "make a suite with every pair, or with -t T every T values")
EXAMPLES = """\
pccp cover examples/browsers.pict --format tsv
pccp cover examples/bike.uvl -t 3 --extend old.csv -o new.csv
pccp cover examples/bike.uvl -n 4 --strategy frequency-diff"""


def configure(parser: ArgumentParser) -> None:
    shared.add_suite_flags(parser)
    parser.add_argument(
        "-n", metavar="N", type=shared.whole_number, help="at most so many rows, covering most"
    )
    parser.add_argument(
        "--strategy", choices=arguments.STRATEGIES, default="compact", help="compact by default"
    )
    parser.add_argument("--extend", metavar="SUITE", help="keep this file's rows, and add to them")
    shared.add_shared(parser, shared.ROW_FORMATS)


def answer(options: Namespace, program: Program, console: Console) -> int:
    from pccp.queries.cover import display

    extend = None if options.extend is None else inputs.read_rows(options.extend)
    with console.opened("covering") as out:
        suite = program.cover(
            t=options.t, n=options.n, strategy=options.strategy, extend=extend, seed=options.seed
        )
        summary = display.summary(suite)
        console.progress.hide()
        for warning in display.warnings(suite):
            output.say(f"warning: {warning}")
        display.write(suite, out)
    output.say(summary + f"; seed {suite.seed}" * (options.seed is None))
    if options.plot:
        suite.coverage.plot(options.plot)
    return 0
