"""`pccp tune`"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from pccp.cli import bounds, formats
from pccp.cli import options as shared
from pccp.cli.progress import ProgressClock
from pccp.queries.workspace import Subject, Workspace

SUMMARY = "find the weights that make the rarest outcome as likely as it can be"
EXAMPLES = """\
pccp tune examples/triangle.pccp --balance Path
pccp tune examples/bounded_loop.pccp --balance Path --format json"""


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--balance", metavar="VARS", required=True, help="the variables that make up an outcome"
    )
    bounds.add_over(parser)


def answer(options: Namespace, workspace: Workspace, queries: Sequence[Subject]) -> int:
    from pccp.queries.tune import question
    from pccp.queries.unknown_weights import variables_named

    [plain] = shared.requests(options, workspace, queries[-1:])
    shown = variables_named(options.balance, "--balance", plain)
    [request] = shared.requests(options, workspace, queries[-1:], shown=shown)
    over = bounds.unknowns_of(options, request)
    with ProgressClock(options.time_limit) as clock, shared.opened(options) as out:
        clock.label = lambda: "tuning"
        found = question.tune(request, over, clock)
        clock.hide()
        if shared.format_of(options) == "json":
            rest = {"exact": found.exact, "outcomes": formats.outcomes_json(found.outcomes)}
            out.line(formats.json_text(bounds.figures_of(found) | rest))
        else:
            out.line(found._table().text(ascii_only=out.ascii_only))
    return 0
