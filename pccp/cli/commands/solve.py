"""The command `pccp solve`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from typing import Any

from pccp.cli import options as shared
from pccp.cli import output
from pccp.cli.console import Console
from pccp.program import Program
from pccp.queries import arguments
from pccp.support.text import plural

SUMMARY = "list the solutions of the last query"
PROMPT_HELP = ("[FLAGS] [QUERY]", "list solutions: one, -n N or --all")
EXAMPLES = """\
pccp solve examples/queens.pccp --set N=8
pccp solve examples/queens.pccp --set N=8 --all --format csv
pccp solve examples/queens.pccp --set N=8 --maximize 'Qs[1] + Qs[2]'"""


def configure(parser: ArgumentParser) -> None:
    many = parser.add_mutually_exclusive_group()
    many.add_argument("-n", metavar="N", type=shared.whole_number, help="so many; one by default")
    many.add_argument("--all", action="store_true", help="all of them")
    best = parser.add_mutually_exclusive_group()
    best.add_argument("--minimize", metavar="E", help="only those in which E is least")
    best.add_argument("--maximize", metavar="E", help="only those in which E is greatest")
    parser.add_argument(
        "--solver",
        choices=arguments.SOLVERS,
        default="pccp",
        help="use only this one; by default, several take turns",
    )
    shared.add_shared(parser, shared.ROW_FORMATS)


def answer(options: Namespace, program: Program, console: Console) -> int:
    from pccp.queries.solve import display

    count = 0

    def counted(rows: Iterator[dict[str, Any]]) -> Iterator[dict[str, Any]]:
        nonlocal count
        console.progress.label = lambda: plural(count, "solution")
        for row in rows:
            count += 1
            yield row

    asked = None if options.all else 1 if options.n is None else options.n
    with console.opened("solving") as out:
        solutions = program.solve(
            n=asked, minimize=options.minimize, maximize=options.maximize, solver=options.solver
        )
        display.write(solutions, console.watched(counted(solutions)), out)
    if asked is None or count < asked:
        output.say(f"{plural(count, 'solution')} in all")
    return 0
