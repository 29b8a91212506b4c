"""The command `pccp bias`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from pccp.cli import options as shared
from pccp.cli.console import Console
from pccp.program import Program
from pccp.queries import arguments

SUMMARY = "estimate how much a method of diverse favours some classes"
PROMPT_HELP = ("[FLAGS] [QUERY]", "how much a method of :diverse favours some classes")
EXAMPLES = """\
pccp bias examples/buses.pccp
pccp bias examples/buses.pccp --method sdrp --format json"""


def configure(parser: ArgumentParser) -> None:
    shared.add_enumerator(parser)
    for flag, default, meaning in (
        ("-n", arguments.BIAS_SIZE, "classes in each run"),
        ("--runs", arguments.BIAS_RUNS, "how many runs"),
    ):
        explanation = f"{meaning}; {default} by default"
        parser.add_argument(
            flag, metavar="N", type=shared.whole_number, default=default, help=explanation
        )
    shared.add_shared(parser, ["table", "json"], spreads=True)


def answer(options: Namespace, program: Program, console: Console) -> int:
    from pccp.queries.bias import display

    own = {name: getattr(options, name) for name in ("method", "n", "runs", "seed")}
    console.show("working", lambda: program.bias(**own), display.write)
    return 0
