"""`pccp check`"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from pccp.cli import options as shared
from pccp.cli import output
from pccp.text import plural, printable

SUMMARY = "report errors and warnings without running"
EXAMPLES = "pccp check examples/dice.pccp"


def configure(parser: ArgumentParser) -> None:
    shared.add_model(parser)


def execute(options: Namespace) -> int:
    workspace, queries = shared.read_model(options)
    if queries or options.set or options.where:
        shared.requests(options, workspace, queries)
    name = printable(workspace.library.roots[0].source.name)
    output.say(f"{name}: no errors, {plural(len(workspace.notices(queries)), 'warning')}")
    return 0
