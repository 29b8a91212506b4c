"""`pccp cover`"""

from __future__ import annotations

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import TYPE_CHECKING

from pccp.cli import options as shared
from pccp.cli import output, rows
from pccp.cli.progress import ProgressClock
from pccp.queries import arguments
from pccp.queries.workspace import Subject, Workspace
from pccp.support.errors import LimitError
from pccp.support.text import plural

if TYPE_CHECKING:
    from pccp.queries.cover.result import Suite

SUMMARY = "make a small suite that has every combination of t values"
EXAMPLES = """\
pccp cover examples/browsers.pict --format tsv
pccp cover examples/bike.uvl -t 3 --extend old.csv -o new.csv
pccp cover examples/bike.uvl -n 4 --strategy frequency-diff"""

_MOST_WARNINGS = 10
#: What a spreadsheet could run. A flag such as -O2 or a number such as -1.5 is not that.
_FORMULA = re.compile(r"""[\s"]*(?:=.|[-+@].*[(|!])""")


def add_suite_flags(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-t", metavar="T", type=shared.whole_number, help="values in a combination; 2 by default"
    )
    shared.add_plot(parser, "coverage against rows")


def configure(parser: ArgumentParser) -> None:
    add_suite_flags(parser)
    parser.add_argument(
        "-n", metavar="N", type=shared.whole_number, help="at most so many rows, covering most"
    )
    parser.add_argument(
        "--strategy", choices=arguments.STRATEGIES, default="compact", help="compact by default"
    )
    parser.add_argument("--extend", metavar="SUITE", help="keep this file's rows, and add to them")
    shared.add_shared(parser, rows.FORMATS)


def answer(options: Namespace, workspace: Workspace, queries: Sequence[Subject]) -> int:
    from pccp.queries.cover.question import cover
    from pccp.queries.suite_space import SuiteSpace

    [request] = shared.requests(options, workspace, queries[-1:])
    seed, form = arguments.seed_or_new(options.seed), shared.format_of(options)
    extend = None if options.extend is None else shared.read_rows(options.extend)
    with ProgressClock(options.time_limit) as clock, shared.opened(options) as out:
        clock.label = lambda: "covering"
        covering = SuiteSpace(request, clock)
        suite = cover(covering, options.t, options.n, options.strategy, extend, seed)
        notes = [_summary(suite)]
        clock.hide()
        _warn(suite.warnings)
        if form == "tsv" and request.hints and request.hints.is_pict:
            _write_like_pict(covering.variables, suite, out)
        else:
            rows.write(covering.variables, iter(suite), out, form, one_shape=True)
    notes += (
        [f"no complete suite has fewer than {suite.lower_bound:,}"] if suite.lower_bound else []
    )
    output.say("; ".join(notes + [f"seed {seed}"] * (options.seed is None)))
    if options.plot:
        suite.coverage.plot(options.plot)
    return 0


def _summary(suite: Suite) -> str:
    """The rows are of use without it."""
    try:
        return str(suite.coverage)
    except LimitError as error:
        return f"{plural(len(suite), 'row')}: coverage was not measured, since {error}"


def _warn(warnings: list[str]) -> None:
    for warning in warnings[:_MOST_WARNINGS]:
        output.say(f"warning: {warning}")
    if len(warnings) > _MOST_WARNINGS:
        more = len(warnings) - _MOST_WARNINGS
        output.say(f"warning: so it is for {more:,} more; count --marginals shows all")


def _write_like_pict(names: Sequence[str], suite: Suite, out: output.Output) -> None:
    """With no quotes, so that what reads PICT's output reads this."""
    for cells in (names, *(row.values() for row in suite)):
        texts = (str(cell).replace("\t", " ") for cell in cells)
        out.line("\t".join("'" * bool(_FORMULA.match(text)) + text for text in texts))
