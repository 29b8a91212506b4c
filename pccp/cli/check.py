"""`pccp check`"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from pccp.cli import options as shared
from pccp.cli import output
from pccp.queries.workspace import Subject, Workspace
from pccp.support.errors import located
from pccp.support.text import plural, printable

SUMMARY = "report errors and warnings without running"
EXAMPLES = "pccp check examples/dice.pccp"


def configure(parser: ArgumentParser) -> None:
    shared.add_model(parser)


def answer(options: Namespace, workspace: Workspace, queries: Sequence[Subject]) -> int:
    if options.set or options.where:
        shared.requests(options, workspace, queries)
    refusals = workspace.refusals(queries)
    for refusal in refusals:
        output.say(
            located(f"warning: no question can be answered: {refusal.message}", refusal.place)
        )
    warnings = plural(len(workspace.notices(queries)) + len(refusals), "warning")
    output.say(f"{printable(workspace.name)}: no errors, {warnings}")
    return 0
