"""The commands that answer a question about a program. The REPL has each of them too."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from textwrap import indent
from typing import Any, Protocol

from pccp.cli import (
    audit,
    bias,
    bounds,
    check,
    count,
    cover,
    coverage,
    diverse,
    export,
    run,
    sample,
    solve,
    tune,
)
from pccp.queries.workspace import Subject, Workspace


class Command(Protocol):
    SUMMARY: str
    EXAMPLES: str

    def configure(self, parser: ArgumentParser) -> None: ...

    def answer(self, options: Namespace, workspace: Workspace, queries: Sequence[Subject]) -> int:
        """Returns the exit status."""


QUESTIONS: dict[str, Command] = {
    "run": run,
    "solve": solve,
    "count": count,
    "sample": sample,
    "bounds": bounds,
    "tune": tune,
    "cover": cover,
    "coverage": coverage,
    "diverse": diverse,
    "bias": bias,
    "audit": audit,
    "export": export,
    "check": check,
}


def manual(command: Command) -> dict[str, Any]:
    """The arguments for its `ArgumentParser`."""
    return {
        "description": f"{command.SUMMARY[0].upper()}{command.SUMMARY[1:]}.",
        "epilog": f"examples:\n{indent(command.EXAMPLES, '  ')}",
        "formatter_class": RawDescriptionHelpFormatter,
        "allow_abbrev": False,
    }
