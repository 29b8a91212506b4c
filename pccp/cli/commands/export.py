"""The command `pccp export`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from pccp.cli import options as shared
from pccp.cli.console import Console
from pccp.program import Program
from pccp.queries import arguments

SUMMARY = "write a finite model for other tools"
PROMPT_HELP = ("[FLAGS] [QUERY]", "write the query as DIMACS")
EXAMPLES = """\
pccp export examples/bike.uvl --to dimacs
pccp export examples/queens.pccp --set N=8 --to dimacs -o queens.cnf"""


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--to",
        choices=arguments.EXPORTS,
        default="dimacs",
        help="dimacs, or with only c p show (for d4) or only c ind for the shown variables",
    )
    shared.add_shared(parser, [])


def answer(options: Namespace, program: Program, console: Console) -> int:
    from pccp.queries.export import display

    console.show("working", lambda: program.export(to=options.to), display.write)
    return 0
