"""The command `pccp decide`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from pccp.cli import options as shared
from pccp.cli.console import Console
from pccp.program import Program

SUMMARY = "find the best policy for the decisions of the last query"
PROMPT_HELP = ("[FLAGS] [QUERY]", "the policy that makes --maximize 'mean(E)' greatest")
EXAMPLES = """\
pccp decide examples/ordering.pccp
pccp decide examples/ordering.pccp --require 'prob(Profit < 20) <= 0.01'
pccp decide examples/drilling.pccp --format json"""


def configure(parser: ArgumentParser) -> None:
    best = parser.add_mutually_exclusive_group()
    best.add_argument("--minimize", metavar="E", help="an expression over mean(...) and prob(...)")
    best.add_argument("--maximize", metavar="E", help="the same, to be made greatest")
    parser.add_argument(
        "--require",
        metavar="C",
        action="append",
        help="a comparison of such expressions; may be repeated",
    )
    shared.add_shared(parser, ["table", "json"], shows=False)


def answer(options: Namespace, program: Program, console: Console) -> int:
    from pccp.queries.decide import display

    console.show(
        "deciding",
        lambda: program.decide(
            minimize=options.minimize, maximize=options.maximize, require=options.require
        ),
        display.write,
        also_in_part=True,
    )
    return 0
