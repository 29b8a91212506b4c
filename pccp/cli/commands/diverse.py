"""The command `pccp diverse`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from pccp.cli import options as shared
from pccp.cli import output
from pccp.cli.console import Console
from pccp.program import Program

SUMMARY = "draw solutions whose graphs really differ, without favouring any"
PROMPT_HELP = ("[FLAGS] [QUERY]", "solutions whose graphs really differ: -n N or --all")
EXAMPLES = """\
pccp diverse examples/buses.pccp -n 20 --plot buses.png
pccp diverse examples/processors.pccp --all --format dot"""


def configure(parser: ArgumentParser) -> None:
    many = parser.add_mutually_exclusive_group(required=True)
    many.add_argument("-n", metavar="N", type=shared.whole_number, help="so many classes")
    many.add_argument("--all", action="store_true", help="one solution of every class")
    shared.add_enumerator(parser)
    shared.add_plot(parser, "the graphs")
    shared.add_shared(parser, [*shared.ROW_FORMATS, "dot"])


def answer(options: Namespace, program: Program, console: Console) -> int:
    from pccp.queries.diverse import display

    with console.opened("working") as out:
        selection = program._selection(options.n, options.all, options.method, options.seed)
        console.progress.label = lambda: f"{selection.found:,} classes given"
        graphs = display.write(
            selection, console.watched(selection), out, for_plot=bool(options.plot)
        )
    output.say(display.summary(selection))
    if options.plot:
        display.plot(selection, graphs, options.plot)
    return 0
