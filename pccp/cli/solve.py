"""`pccp solve`"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence

from pccp.cli import options as shared
from pccp.cli import output, rows
from pccp.cli.progress import ProgressClock
from pccp.queries import arguments
from pccp.queries.solve import question
from pccp.queries.workspace import Subject, Workspace
from pccp.support.errors import LimitError
from pccp.support.text import plural

SUMMARY = "list the solutions of the last query"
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
        choices=question.SOLVERS,
        default="pccp",
        help="python-constraint gives a second opinion on a finite model",
    )
    shared.add_shared(parser, rows.FORMATS)


def answer(options: Namespace, workspace: Workspace, queries: Sequence[Subject]) -> int:
    [request] = shared.requests(options, workspace, queries[-1:])
    asked = 1 if options.n is None else arguments.whole_number("-n", options.n, 1)
    form = shared.format_of(options)
    with ProgressClock(options.time_limit) as clock, shared.opened(options) as out:
        solutions = question.solve(request, None if options.all else asked, options.solver, clock)
        found = _Counted(solutions, clock, out)
        one_shape = form in ("csv", "tsv") and question.has_one_shape(request, clock)
        rows.write(request.query.shown, iter(found), out, form, one_shape=one_shape)
    if options.all or found.count < asked:
        output.say(f"{plural(found.count, 'solution')} in all")
    return 0


class _Counted:
    def __init__(self, found: Iterator[rows.Row], clock: ProgressClock, out: output.Output) -> None:
        self._found = found
        self._clock = clock
        self._out = out
        self.count = 0
        clock.label = lambda: plural(self.count, "solution")
        # Whoever reads a pipe gets each row soon, however long the next one takes.
        clock.idle = out.flush

    def __iter__(self) -> Iterator[rows.Row]:
        try:
            for row in self._found:
                self.count += 1
                if self._out.is_terminal:
                    self._clock.hide()
                yield row
        except LimitError as error:
            if isinstance(error.partial, dict):
                self._clock.hide()
                yield error.partial
            raise
        finally:
            self._clock.hide()
