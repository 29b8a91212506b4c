"""The command `pccp audit`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from pccp.cli import inputs, output
from pccp.cli import options as shared
from pccp.cli.console import Console
from pccp.program import Program
from pccp.queries import arguments

SUMMARY = "test whether a sampler is fair"
PROMPT_HELP = ("[FLAGS] [QUERY]", "test a sampler: --sampler NAME, --command C or --samples FILE")
EXAMPLES = """\
pccp audit examples/bike.uvl --sampler random-search
pccp audit model.cnf --command 'mysampler {cnf} {n} {seed}'
pccp audit examples/bus_bursts.pccp --samples bursts.csv --plot shares.png"""

_ARGUMENTS = ("sampler", "test", "epsilon", "eta", "delta", "n", "budget", "patience", "seed")
_STATUSES = {"accept": 0, "reject": 1, "inconclusive": 3}


def configure(parser: ArgumentParser) -> None:
    tested = parser.add_mutually_exclusive_group(required=True)
    tested.add_argument("--sampler", choices=arguments.SAMPLERS, help="uniform is pccp's own")
    tested.add_argument(
        "--command",
        dest="program",
        metavar="COMMAND",
        help="a program that prints {n} samples of the DIMACS file {cnf}, from {seed}",
    )
    tested.add_argument("--samples", metavar="FILE", help="rows as CSV, TSV or JSON Lines, or -")
    parser.add_argument(
        "--test", choices=arguments.TESTS, default="both", help="samples get only the direct one"
    )
    whole = shared.whole_number
    for flag, kind, default, meaning in (
        ("--epsilon", float, None, "a sampler within 1 ± this is fair; 0.1, or 0 for samples"),
        ("--eta", float, arguments.ETA, "one at this distance is not"),
        ("--delta", float, arguments.DELTA, "the chance of a wrong verdict"),
        ("-n", whole, arguments.DIRECT_SAMPLES, "samples for the direct test"),
        ("--budget", whole, arguments.BUDGET, "samples in all"),
        (
            "--patience",
            float,
            None,
            f"seconds to wait for a sample; {arguments.PATIENCE} by default",
        ),
    ):
        explanation = meaning if default is None else f"{meaning}; {default:,} by default"
        parser.add_argument(
            flag,
            metavar="N" if kind is whole else "X",
            type=kind,
            default=default,
            help=explanation,
        )
    parser.set_defaults(briefly=False)
    shared.add_plot(parser, "observed against exact shares")
    shared.add_shared(parser, ["table", "json"], spreads=True)


def answer(options: Namespace, program: Program, console: Console) -> int:
    from pccp.queries.audit import display

    own = {name: getattr(options, name) for name in _ARGUMENTS} | {"command": options.program}
    samples = None if options.samples is None else inputs.read_rows(options.samples)
    found = console.show("testing", lambda: program.audit(samples=samples, **own), display.write)
    if options.plot:
        found.plot(options.plot)
    is_seen = console.out.form == "table" and (console.out.is_terminal or options.briefly)
    if found.verdict != "accept" and not is_seen:
        output.say(f"pccp: {found._headline()}")
    return _STATUSES[found.verdict]
