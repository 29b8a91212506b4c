"""The commands that answer a question about a program. The REPL has each of them too."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from textwrap import indent
from typing import Any, Protocol

from pccp.cli.commands import (
    audit,
    bias,
    bounds,
    check,
    count,
    cover,
    coverage,
    decide,
    diverse,
    export,
    run,
    sample,
    solve,
    tune,
)
from pccp.cli.console import Console
from pccp.program import Program


class CommandModule(Protocol):
    """A file in `commands` has these names."""

    SUMMARY: str
    #: The REPL's `:help` shows these arguments, and this description.
    PROMPT_HELP: tuple[str, str]
    EXAMPLES: str

    def configure(self, parser: ArgumentParser) -> None: ...

    def answer(self, options: Namespace, program: Program, console: Console) -> int:
        """Returns the exit status."""


QUESTIONS: dict[str, CommandModule] = {
    "run": run,
    "solve": solve,
    "count": count,
    "sample": sample,
    "bounds": bounds,
    "tune": tune,
    "decide": decide,
    "cover": cover,
    "coverage": coverage,
    "diverse": diverse,
    "bias": bias,
    "audit": audit,
    "export": export,
    "check": check,
}


def manual(command: CommandModule) -> dict[str, Any]:
    """Returns the arguments for the command's `ArgumentParser`."""
    return {
        "description": f"{command.SUMMARY[0].upper()}{command.SUMMARY[1:]}.",
        "epilog": f"examples:\n{indent(command.EXAMPLES, '  ')}",
        "formatter_class": RawDescriptionHelpFormatter,
        "allow_abbrev": False,
    }
