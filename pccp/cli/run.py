"""`pccp run`"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from pccp.api import arguments, running
from pccp.api.reports import tally_table
from pccp.api.tally import Tally
from pccp.api.workspace import Request
from pccp.cli import formats, output
from pccp.cli import options as shared
from pccp.errors import LimitError, NoSolutionError
from pccp.limits import Clock
from pccp.text import printable, shortened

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
    method.add_argument(
        "--exact", action="store_true", help="follow every path, and give fractions"
    )
    shared.add_shared(parser, ["table", "json", "csv", "tsv"])


def execute(options: Namespace) -> int:
    clock = arguments.clock_for(options.time_limit)
    method = running.Method(exact=options.exact, runs=options.runs, seed=options.seed)
    requests = shared.requests(options, *shared.read_model(options))
    form = shared.format_of(options)
    if options.seed is None and method.seed is not None and (form != "table" or options.output):
        output.say(f"seed {method.seed}")
    status = 0
    with output.opened(options.output) as out:
        for number, request in enumerate(requests):
            if number > 0 and form != "json":
                out.line()
            if len(requests) > 1 and form == "table":
                out.line(_heading(request))
            status |= answer(request, method, clock, out, form)
    return status


def answer(
    request: Request, method: running.Method, clock: Clock, out: output.Output, form: str
) -> int:
    """Prints what was found even if it ends in a limit."""
    try:
        _write(running.run(request, method, clock), out, form)
    except (NoSolutionError, LimitError) as error:
        if isinstance(error.partial, Tally):
            _write(error.partial, out, form)
        if isinstance(error, LimitError):
            raise
        output.complain(error)
        return 1
    return 0


def _heading(request: Request) -> str:
    place = request.place
    line = place.text[place.offset : place.offset + 100].partition("\n")[0]
    return f"?- {printable(shortened(line, 76))}"


def _write(tally: Tally, out: output.Output, form: str) -> None:
    if form == "json":
        out.line(formats.tally_json(tally))
    elif form == "table":
        out.line(tally_table(tally).text(ascii_only=out.ascii_only))
    else:
        formats.write_tally(tally, out, formats.DELIMITERS[form])
    out.flush()
