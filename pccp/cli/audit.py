"""`pccp audit`"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from pccp.cli import formats, output, workers
from pccp.cli import options as shared
from pccp.cli.progress import ProgressClock
from pccp.queries import arguments
from pccp.queries.workspace import Subject, Workspace

SUMMARY = "test whether a sampler is fair"
EXAMPLES = """\
pccp audit examples/bike.uvl --sampler random-search
pccp audit model.cnf --command 'mysampler {cnf} {n} {seed}'
pccp audit examples/bus_bursts.pccp --samples bursts.csv --plot shares.png"""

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


def answer(options: Namespace, workspace: Workspace, queries: Sequence[Subject]) -> int:
    from pccp.queries.audit import question

    [request] = shared.requests(options, workspace, queries[-1:])
    samples = None if options.samples is None else shared.read_rows(options.samples)
    given = vars(options) | {"command": options.program, "samples": samples}
    asked = question.Options(**{name: given[name] for name in question.Options._fields})
    with (
        ProgressClock(options.time_limit) as clock,
        shared.opened(options) as out,
        workers.of(options) as team,
    ):
        clock.label = lambda: "testing"
        found = question.audit(request, asked, clock, team)
        clock.hide()
        is_json = shared.format_of(options) == "json"
        keys = ("verdict", "samples", "reason", "test", "evidence", "seed")
        out.line(formats.json_text({k: getattr(found, k) for k in keys}) if is_json else str(found))
    if options.plot:
        found.plot(options.plot)
    if found.verdict != "accept" and (is_json or not (out.is_terminal or options.briefly)):
        output.say(f"pccp: {found._headline()}")
    return _STATUSES[found.verdict]
