"""The command `pccp tune`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from pccp.cli import options as shared
from pccp.cli.console import Console
from pccp.program import Program

SUMMARY = "find the weights that make the rarest outcome as likely as it can be"
PROMPT_HELP = ("[FLAGS] [QUERY]", "weights that make the outcomes of --balance VARS most even")
EXAMPLES = """\
pccp tune examples/triangle.pccp --balance Path
pccp tune examples/bounded_loop.pccp --balance Path --format json"""


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--balance", metavar="VARS", required=True, help="the variables that make up an outcome"
    )
    shared.add_over(parser)
    shared.add_shared(parser, ["table", "json"], shows=False)


def answer(options: Namespace, program: Program, console: Console) -> int:
    from pccp.queries.tune import display

    console.show(
        "tuning", lambda: program.tune(balance=options.balance, over=options.over), display.write
    )
    return 0
