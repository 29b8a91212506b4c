"""The command `pccp bounds`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from pccp.cli import options as shared
from pccp.cli.console import Console
from pccp.program import Program

SUMMARY = "give the least and the greatest probability, over all weights that are admitted"
PROMPT_HELP = ("[FLAGS] [QUERY]", "the least and greatest probability of success, or of --event C")
EXAMPLES = """\
pccp bounds examples/dice.pccp --event 'Dice = 6'
pccp bounds examples/sensors.pccp --event 'Fire = 1' --format json
pccp bounds examples/cooling.xml --widen 0.01 --event 'NoCooling = 1'"""


def configure(parser: ArgumentParser) -> None:
    subject = parser.add_mutually_exclusive_group()
    subject.add_argument(
        "--event", metavar="C", help="a constraint, given success; by default, success itself"
    )
    subject.add_argument(
        "--mean", metavar="E", help="the mean of E given success, in place of that"
    )
    parser.add_argument(
        "--widen", metavar="E", help="let this part of each known law go to any of its values"
    )
    shared.add_over(parser)
    shared.add_shared(parser, ["table", "json"], shows=False)


def answer(options: Namespace, program: Program, console: Console) -> int:
    from pccp.queries.bounds import display

    console.show(
        "bounding",
        lambda: program.bounds(
            event=options.event, mean=options.mean, widen=options.widen, over=options.over
        ),
        display.write,
        also_in_part=True,
    )
    return 0
