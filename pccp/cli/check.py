"""`pccp check`"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from pccp.api.workspace import Subject, Workspace
from pccp.cli import options as shared
from pccp.cli import output
from pccp.text import plural, printable

SUMMARY = "report errors and warnings without running"
EXAMPLES = "pccp check examples/dice.pccp"


def configure(parser: ArgumentParser) -> None:
    shared.add_model(parser)


def answer(options: Namespace, workspace: Workspace, queries: Sequence[Subject]) -> int:
    if queries or options.set or options.where:
        shared.requests(options, workspace, queries)
    name = printable(workspace.name)
    output.say(f"{name}: no errors, {plural(len(workspace.notices(queries)), 'warning')}")
    return 0
