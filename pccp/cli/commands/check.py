"""The command `pccp check`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from pccp.cli import options as shared
from pccp.cli import output
from pccp.cli.console import Console
from pccp.program import Program

SUMMARY = "report errors and warnings, with no draw and no search"
PROMPT_HELP = ("[QUERY]", "report errors and warnings")
EXAMPLES = "pccp check examples/dice.pccp"


def configure(parser: ArgumentParser) -> None:
    shared.add_model(parser)


def answer(options: Namespace, program: Program, console: Console) -> int:
    from pccp.queries.check import display

    program.check()
    output.say("\n".join(display.lines(program._diagnostics)))
    return 0
