"""`pccp bounds`"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import TYPE_CHECKING

from pccp.cli import formats
from pccp.cli import options as shared
from pccp.cli.progress import ProgressClock
from pccp.queries.workspace import Request, Subject, Workspace, phrase
from pccp.support.text import fraction_text

if TYPE_CHECKING:
    from pccp.queries.bounds.result import Extreme
    from pccp.queries.tune.result import Tuning

SUMMARY = "give the least and the greatest probability, over all weights that are admitted"
EXAMPLES = """\
pccp bounds examples/dice.pccp --event 'Dice = 6'
pccp bounds examples/sensors.pccp --event 'Fire = 1' --format json"""


def add_over(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--over", metavar="VARS", help="the unknowns; by default, what the weights depend on"
    )
    shared.add_shared(parser, ["table", "json"])


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--event", metavar="C", help="a constraint, given success; by default, success itself"
    )
    add_over(parser)


def unknowns_of(options: Namespace, request: Request) -> Sequence[str] | None:
    from pccp.queries.unknown_weights import variables_named

    return None if options.over is None else variables_named(options.over, "--over", request)


def answer(options: Namespace, workspace: Workspace, queries: Sequence[Subject]) -> int:
    from pccp.queries.bounds import question

    event = None if options.event is None else phrase(options.event, "--event")
    [request] = shared.requests(options, workspace, queries[-1:], event=event, shown=())
    over = unknowns_of(options, request)
    with ProgressClock(options.time_limit) as clock, shared.opened(options) as out:
        clock.label = lambda: "bounding"
        found = question.bounds(request, over, clock)
        clock.hide()
        if shared.format_of(options) == "json":
            ends = {"lower": figures_of(found.lower), "upper": figures_of(found.upper)}
            out.line(formats.json_text(ends))
        else:
            out.line(found._table().text(ascii_only=out.ascii_only))
    return 0


def figures_of(found: Extreme | Tuning) -> dict[str, object]:
    fraction = None if found.fraction is None else fraction_text(found.fraction)
    return {"probability": found.probability, "fraction": fraction, "weights": found.weights}
