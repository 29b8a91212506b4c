"""`pccp count`"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from pccp.cli import formats, output
from pccp.cli import options as shared
from pccp.cli.progress import ProgressClock
from pccp.queries.workspace import Subject, Workspace
from pccp.support.text import fraction_text, integer_text

if TYPE_CHECKING:
    from pccp.queries.count.result import Marginals

SUMMARY = "print the exact number of solutions"
EXAMPLES = """\
pccp count examples/queens.pccp --set N=8
pccp count examples/bike.uvl --marginals
pccp count examples/browsers.pict --where 'OS = Mac'"""


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--marginals", action="store_true", help="each value's share, and core and dead features"
    )
    shared.add_shared(parser, ["table", "json", "csv", "tsv"])


def answer(options: Namespace, workspace: Workspace, queries: Sequence[Subject]) -> int:
    from pccp.queries.count import question

    [request] = shared.requests(options, workspace, queries[-1:])
    form, factor = shared.format_of(options), question.multiplier(request)
    for notice in question.notices(request):
        output.warn(notice)
    with ProgressClock(options.time_limit) as clock, shared.opened(options) as out:
        clock.label = lambda: "counting"
        solutions = question.population(request, clock)
        marginals = (
            question.marginals(request, solutions, clock, factor) if options.marginals else None
        )
        clock.hide()
        if marginals is not None:
            _write(marginals, out, form)
        elif form == "json":
            out.line(formats.json_text({"count": solutions.count * factor}))
        else:
            out.line(integer_text(solutions.count * factor))
    return 0


def _write(marginals: Marginals, out: output.Output, form: str) -> None:
    from pccp.queries.count.result import entries, marginals_table

    if form == "table":
        out.line(marginals_table(marginals).text(ascii_only=out.ascii_only))
        return
    shares: dict[str, list[dict[str, object]]] = {name: [] for name in marginals}
    for name, value, count in entries(marginals):
        share = Fraction(count, marginals.count)
        figures = {"count": count, "probability": float(share), "fraction": fraction_text(share)}
        shares[name].append({"value": value, **figures})
    if form == "json":
        summary = {"count": marginals.count, "core": marginals.core, "dead": marginals.dead}
        out.line(formats.json_text({**summary, "marginals": shares}))
        return
    rows = (
        {key: formats.cell(value) for key, value in {"variable": name, **share}.items()}
        for name in shares
        for share in shares[name]
    )
    header = ["variable", "value", "count", "probability", "fraction"]
    formats.write_rows(header, rows, out, formats.DELIMITERS[form])
