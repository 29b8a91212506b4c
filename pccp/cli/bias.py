"""`pccp bias`"""

from __future__ import annotations

import dataclasses
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from pccp.cli import diverse, formats, workers
from pccp.cli import options as shared
from pccp.cli.progress import ProgressClock
from pccp.queries import arguments
from pccp.queries.workspace import Subject, Workspace

SUMMARY = "estimate how much a method of diverse favours some classes"
EXAMPLES = """\
pccp bias examples/buses.pccp
pccp bias examples/buses.pccp --method sdrp --format json"""


def configure(parser: ArgumentParser) -> None:
    diverse.add_method(parser)
    for flag, default, meaning in (
        ("-n", arguments.BIAS_SIZE, "classes in each run"),
        ("--runs", arguments.BIAS_RUNS, "how many runs"),
    ):
        explanation = f"{meaning}; {default} by default"
        parser.add_argument(
            flag, metavar="N", type=shared.whole_number, default=default, help=explanation
        )
    shared.add_shared(parser, ["table", "json"], spreads=True)


def answer(options: Namespace, workspace: Workspace, queries: Sequence[Subject]) -> int:
    from pccp.queries.bias import question

    [request] = shared.requests(options, workspace, queries[-1:])
    arguments.whole_number("-n", options.n, 1)
    with (
        ProgressClock(options.time_limit) as clock,
        shared.opened(options) as out,
        workers.of(options) as team,
    ):
        amounts = options.n, options.runs
        found = question.bias(request, options.method, amounts, options.seed, clock, team)
        clock.hide()
        is_json = shared.format_of(options) == "json"
        out.line(formats.json_text(dataclasses.asdict(found)) if is_json else str(found))
    return 0
