"""`pccp export`"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from pccp.cli import options as shared
from pccp.cli.progress import ProgressClock
from pccp.queries import arguments
from pccp.queries.workspace import Subject, Workspace

SUMMARY = "write a finite model for other tools"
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


def answer(options: Namespace, workspace: Workspace, queries: Sequence[Subject]) -> int:
    from pccp.queries.export import question

    [request] = shared.requests(options, workspace, queries[-1:])
    with ProgressClock(options.time_limit) as clock, shared.opened(options) as out:
        lines = question.export(request, options.to, clock)
        clock.hide()
        for line in lines:
            out.line(line)
    return 0
