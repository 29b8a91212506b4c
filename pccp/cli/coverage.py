"""`pccp coverage`"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from pccp.cli import cover, formats, output
from pccp.cli import options as shared
from pccp.cli.progress import ProgressClock
from pccp.queries import arguments
from pccp.queries.values import any_text
from pccp.queries.workspace import Subject, Workspace
from pccp.support.text import printable

SUMMARY = "check any tool's suite: its invalid rows, and the combinations that it misses"
EXAMPLES = """\
pccp coverage examples/browsers.pict suite.tsv
pccp coverage examples/bike.uvl suite.csv -t 3 --format json"""

_MOST_SHOWN = 20


def configure(parser: ArgumentParser) -> None:
    cover.add_suite_flags(parser)
    parser.add_argument("--exact", action="store_true", help="never estimate")
    for name, meaning in (("epsilon", "relative error"), ("delta", "chance of a larger error")):
        explanation = f"an estimate's {meaning}; 0.05 by default"
        parser.add_argument(f"--{name}", type=float, default=0.05, help=explanation)
    shared.add_shared(parser, ["table", "json"])
    parser.add_argument("suite", metavar="SUITE", help="a CSV, TSV or JSON Lines file, or -")


def answer(options: Namespace, workspace: Workspace, queries: Sequence[Subject]) -> int:
    from pccp.queries.coverage.question import coverage
    from pccp.queries.suite_space import SuiteSpace

    [request] = shared.requests(options, workspace, queries[-1:])
    suite, seed = shared.read_rows(options.suite), arguments.seed_or_new(options.seed)
    with ProgressClock(options.time_limit) as clock, shared.opened(options) as out:
        clock.label = lambda: "checking"
        accuracy = options.epsilon, options.delta
        found = coverage(
            SuiteSpace(request, clock), suite, options.t, options.exact, accuracy, seed
        )
        clock.hide()
        if shared.format_of(options) == "json":
            keys = ("t", "rows", "invalid_rows", "covered", "possible", "exact", "missing")
            out.line(formats.json_text({key: getattr(found, key) for key in keys}))
        else:
            out.line(str(found))
            for combination in found.missing[:_MOST_SHOWN]:
                parts = (f"{printable(name)} = {any_text(v)}" for name, v in combination.items())
                out.line(f"missing: {', '.join(parts)}")
            if len(found.missing) > _MOST_SHOWN:
                out.line("and more; --format json lists up to 1,000")
    for objection in found.invalid[:_MOST_SHOWN]:
        output.say(objection)
    if not found.exact and options.seed is None:
        output.say(f"seed {seed}")
    if options.plot:
        found.plot(options.plot)
    faults = ["has invalid rows"] * bool(found.invalid) + ["is incomplete"] * bool(found.missing)
    if faults:
        output.say(f"pccp: the suite {' and '.join(faults)}")
    return int(bool(faults))
