"""The command `pccp count`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from pccp.cli import options as shared
from pccp.cli.console import Console
from pccp.program import Program

SUMMARY = "print the exact number of solutions"
PROMPT_HELP = ("[FLAGS] [QUERY]", "count solutions; --marginals gives each value's share")
EXAMPLES = """\
pccp count examples/queens.pccp --set N=8
pccp count examples/bike.uvl --marginals
pccp count examples/browsers.pict --where 'OS = Mac'"""


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--marginals", action="store_true", help="each value's share, and core and dead features"
    )
    parser.add_argument(
        "--weighted", action="store_true", help="add up the solutions' weights in a DIMACS file"
    )
    shared.add_shared(parser, ["table", "json", "csv", "tsv"])


def answer(options: Namespace, program: Program, console: Console) -> int:
    from pccp.queries.count import display

    asked = {"marginals": options.marginals, "weighted": options.weighted}
    console.show("counting", lambda: program.count(**asked), display.write)
    return 0
