"""The command `pccp coverage`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from pccp.cli import inputs, output
from pccp.cli import options as shared
from pccp.cli.console import Console
from pccp.program import Program
from pccp.queries import arguments

SUMMARY = "check any tool's suite: its invalid rows, and the combinations that it misses"
PROMPT_HELP = ("SUITE [FLAGS]", "check a suite against the last query")
EXAMPLES = """\
pccp coverage examples/browsers.pict suite.tsv
pccp coverage examples/bike.uvl suite.csv -t 3 --format json"""


def configure(parser: ArgumentParser) -> None:
    shared.add_suite_flags(parser)
    parser.add_argument("--exact", action="store_true", help="never estimate")
    for name, meaning in (("epsilon", "relative error"), ("delta", "chance of a larger error")):
        explanation = f"an estimate's {meaning}; 0.05 by default"
        parser.add_argument(f"--{name}", type=float, default=0.05, help=explanation)
    shared.add_shared(parser, ["table", "json"])
    parser.add_argument("suite", metavar="SUITE", help="a CSV, TSV or JSON Lines file, or -")


def answer(options: Namespace, program: Program, console: Console) -> int:
    from pccp.queries.coverage import display

    suite, seed = inputs.read_rows(options.suite), arguments.seed_or_new(options.seed)
    own = {name: getattr(options, name) for name in ("t", "exact", "epsilon", "delta")}
    found = console.show(
        "checking", lambda: program.coverage(suite, seed=seed, **own), display.write
    )
    for objection in found.invalid[: display.MOST_SHOWN]:
        output.say(objection)
    if not found.exact and options.seed is None:
        output.say(f"seed {seed}")
    if options.plot:
        found.plot(options.plot)
    faults = ["has invalid rows"] * bool(found.invalid) + ["is incomplete"] * bool(found.missing)
    if faults:
        output.say(f"pccp: the suite {' and '.join(faults)}")
    return int(bool(faults))
