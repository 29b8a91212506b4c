"""`pccp run`"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from pccp.cli import formats, output, workers
from pccp.cli import options as shared
from pccp.cli.progress import ProgressClock
from pccp.queries.run import question
from pccp.queries.run.result import Tally
from pccp.queries.run.table import brief_text, tally_table
from pccp.queries.workspace import Request, Subject, Workspace
from pccp.support.errors import Error, LimitError
from pccp.support.text import printable, shortened
from pccp.support.workers.spreading import Workers

SUMMARY = "tally the terminal stores of each query"
EXAMPLES = """\
pccp run examples/dice.pccp --exact
pccp run examples/dice.pccp --runs 1e9 --seed 7 --format json
pccp run examples/dice.pccp --where 'Dice >= 5' -o tally.csv
echo '?- choose(X, 1..N).' | pccp run - --set N=4"""


def configure(parser: ArgumentParser) -> None:
    method = parser.add_mutually_exclusive_group()
    method.add_argument(
        "--runs", metavar="N", type=shared.whole_number, help="how many runs; 10,000 by default"
    )
    method.add_argument("--exact", action="store_true", help="give exact fractions")
    shared.add_plot(parser, "the last tally")
    parser.set_defaults(briefly=False)
    shared.add_shared(parser, ["table", "json", "csv", "tsv"], spreads=True)


def answer(options: Namespace, workspace: Workspace, queries: Sequence[Subject]) -> int:
    method = question.Method(exact=options.exact, runs=options.runs, seed=options.seed)
    requests = shared.requests(options, workspace, queries)
    form = shared.format_of(options)
    if options.seed is None and method.seed is not None and (form != "table" or options.output):
        output.say(f"seed {method.seed}")
    status = 0
    with (
        ProgressClock(options.time_limit) as clock,
        shared.opened(options) as out,
        workers.of(options) as team,
    ):
        for number, request in enumerate(requests):
            if number > 0 and form != "json":
                out.line()
            if len(requests) > 1 and form == "table":
                out.line(_heading(request))
            tally, error = _attempt(request, method, clock, team)
            _write(tally, out, form, briefly=options.briefly)
            if isinstance(error, LimitError):
                raise error
            if error is not None:
                output.complain(error)
                status = 1
        if options.plot and tally.outcomes:
            tally.plot(options.plot)
    return status


def _attempt(
    request: Request, method: question.Method, clock: ProgressClock, team: Workers
) -> tuple[Tally, Error | None]:
    """What was found is worth printing even if it ends in a limit."""
    try:
        return question.run(request, method, clock, team), None
    except Error as error:
        if not isinstance(error.partial, Tally):
            raise
        return error.partial, error
    finally:
        clock.hide()


def _heading(request: Request) -> str:
    place = request.place
    line = place.text[place.offset : place.offset + 100].partition("\n")[0]
    return f"?- {printable(shortened(line, 76))}"


def _write(tally: Tally, out: output.Output, form: str, *, briefly: bool) -> None:
    if form == "json":
        out.line(formats.tally_json(tally))
    elif form == "table":
        brief = brief_text(tally) if briefly else None
        out.line(brief or tally_table(tally).text(ascii_only=out.ascii_only))
    else:
        formats.write_tally(tally, out, formats.DELIMITERS[form])
    out.flush()
