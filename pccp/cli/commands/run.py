"""The command `pccp run`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from pccp.cli import options as shared
from pccp.cli import output
from pccp.cli.console import Console
from pccp.program import Program
from pccp.queries import arguments
from pccp.support.errors import LimitError, SourceError

SUMMARY = "tally the terminal stores of each query"
PROMPT_HELP = ("[FLAGS] [QUERY]", "tally terminal stores, as typing the query alone does")
EXAMPLES = """\
pccp run examples/dice.pccp --exact
pccp run examples/dice.pccp --runs 1e9 --seed 7 --format json
pccp run examples/clinic.pccp --mean Longest --mean 'Longest > 90'
pccp run examples/dice.pccp --where 'Dice >= 5' -o tally.csv
echo '?- choose(X, 1..N).' | pccp run - --set N=4"""


def configure(parser: ArgumentParser) -> None:
    method = parser.add_mutually_exclusive_group()
    method.add_argument(
        "--runs", metavar="N", type=shared.whole_number, help="how many runs; 10,000 by default"
    )
    method.add_argument("--exact", action="store_true", help="give exact fractions")
    method.add_argument("--float", action="store_true", help="use the exact methods, in doubles")
    method.add_argument("--trace", action="store_true", help="tell one run, draw by draw")
    parser.add_argument(
        "--mean",
        metavar="EXPRESSION",
        action="append",
        help="give its mean, and no outcomes unless --show asks; may be repeated",
    )
    for flag, explanation in (
        ("--marginals", "give the distribution of each shown variable by itself"),
        ("--satisfiable", "let a run succeed only if its store has a solution"),
        ("--weighted", "for rare evidence: weigh each run by the values that are required"),
        ("--most-likely", "give only the likeliest outcome"),
        ("--importance", "say how much --event depends on each choice between two values"),
        ("--given-success", "add each outcome's share of the successes to CSV and TSV"),
    ):
        parser.add_argument(flag, action="store_true", help=explanation)
    parser.add_argument(
        "--event", metavar="CONSTRAINT", help="for --importance; a fault tree's top gate by default"
    )
    shared.add_plot(parser, "the last tally")
    parser.set_defaults(briefly=False)
    shared.add_shared(parser, ["table", "json", "csv", "tsv"], spreads=True)


def answer(options: Namespace, program: Program, console: Console) -> int:
    from pccp.queries.run import display

    if options.trace:
        return _trace(options, program, console)
    status = 0
    names = ["runs", "exact", "float", "seed", "weighted", "satisfiable"]
    names += ["mean", "marginals", "most_likely", "importance", "event"]
    with (
        console.opened("working") as out,
        program._run_series(**{name: vars(options)[name] for name in names}) as series,
    ):
        seed = series.options.seed
        if options.seed is None and seed is not None and (out.form != "table" or options.output):
            output.say(f"seed {seed}")
        for number, request in enumerate(series.requests):
            if len(series.requests) > 1:
                display.write_heading(request.place, out, is_first=number == 0)
            tally, error = series.attempt(request)
            console.progress.hide()
            display.write(tally, out, briefly=options.briefly, given_success=options.given_success)
            for warning in display.warnings(tally, briefly=options.briefly):
                output.say(f"warning: {warning}")
            if isinstance(error, LimitError):
                raise error
            if error is not None:
                output.complain(error)
                status = 1
        if options.plot and tally.outcomes:
            tally.plot(options.plot)
    return status


def _trace(options: Namespace, program: Program, console: Console) -> int:
    others = ["mean", "marginals", "satisfiable", "weighted", "most_likely", "importance", "plot"]
    for name in others if options.format == "table" else [*others, "format"]:
        if vars(options)[name]:
            raise SourceError(f"ask for --trace or for {console.label(name)}, not both")
    seed = arguments.seed_or_new(options.seed)
    with console.opened("working") as out:
        for line in console.watched(program._trace(seed)):
            out.line(line)
        out.line(f"seed {seed}")
    return 0
