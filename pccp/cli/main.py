"""Reads the command line, and turns every ending into an exit status."""

from __future__ import annotations

import errno
import importlib.util
import os
import sys
from argparse import ArgumentParser, RawDescriptionHelpFormatter
from collections.abc import Sequence
from contextlib import suppress

import pccp
from pccp import loading
from pccp.cli import inputs, output, registry
from pccp.cli.console import Console
from pccp.cli.limit_list import limits_text
from pccp.cli.options import FlagParser
from pccp.support import limits
from pccp.support.environment import LIMITS_SETTING
from pccp.support.errors import (
    Error,
    LimitError,
    NoSolutionError,
    SourceError,
    UnsupportedError,
    did_you_mean,
)
from pccp.support.text import printable

_NAMES = [*registry.QUESTIONS, "repl", "lsp", "limits"]
_EPILOG = """\
examples:
  pccp run examples/dice.pccp --exact
  echo '?- choose(A, 1..6) || choose(B, 1..6) || A + B > 9.' | pccp run -
  pccp solve examples/queens.pccp --set N=8 --all
  pccp count examples/bike.uvl --marginals
  pccp sample examples/browsers.pict -n 5
  pccp run --help

exit status:
  0 answered, 1 the answer is no, 2 bad input, 3 a limit was reached, 130 interrupted"""


def main(words: Sequence[str] | None = None) -> int:
    output.prepare_streams()
    try:
        status = _dispatch(sys.argv[1:] if words is None else words)
        sys.stdout.flush()
    except BrokenPipeError:
        output.abandon(sys.stdout)
        return 0
    except KeyboardInterrupt as interruption:
        with suppress(OSError):
            output.say(f"pccp: {output.interruption_text(interruption)}")
        return 130
    except OSError as error:
        output.abandon(sys.stdout)
        cause = "the standard output is closed" if error.errno == errno.EBADF else error.strerror
        output.say(f"pccp: cannot write the result: {(cause or str(error)).lower()}")
        return 2
    return status


def _dispatch(words: Sequence[str]) -> int:
    try:
        if words and words[0] not in _NAMES and not words[0].startswith("-"):
            raise _unknown_command(words[0])
        words = words or ["repl"]
        given = _parser(words[0]).parse_args(words)
        limits.check_the_setting()
        if given.command == "limits":
            print(limits_text())
            return 0
        if given.command == "lsp":
            return _serve_an_editor()
        if given.command == "repl":
            from pccp.cli.repl.loop import repl

            return repl(given.file)
        with Console(given) as console:
            program = inputs.read_program(given, console)
            return registry.QUESTIONS[given.command].answer(given, program, console)
    except Error as error:
        output.complain(error)
        if isinstance(error, NoSolutionError):
            return 1
        return 3 if isinstance(error, LimitError) else 2
    except MemoryError:
        output.say("pccp: the limit of this machine's memory was reached")
        return 3


def _serve_an_editor() -> int:
    if importlib.util.find_spec("pygls") is None:
        raise UnsupportedError("lsp needs pygls: pip install '.[lsp]' in pccp's folder")
    from pccp.cli.lsp.server import server

    # pygls closes the stream that it writes to.
    with open(os.dup(sys.stdout.fileno()), "wb") as stream:
        server.start_io(stdout=stream)
    return 0


def _unknown_command(word: str) -> SourceError:
    hint = did_you_mean(word, _NAMES) or "; see pccp --help"
    if os.path.isfile(word):
        hint = f"; did you mean pccp run {printable(word)}?"
    return SourceError(f"there is no command {printable(word)}{hint}")


def _parser(first_word: str) -> ArgumentParser:
    """Leaves the other questions out if one is named, since their flags take long to set up."""
    parser = _Parser(
        prog="pccp",
        description="A probabilistic constraint language.",
        epilog=_EPILOG,
        formatter_class=RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    engine = "compiled" if loading.is_compiled() else "interpreted"
    parser.add_argument(
        "--version", action="version", version=f"pccp {pccp.__version__} ({engine})"
    )
    parsers = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name in [first_word] if first_word in registry.QUESTIONS else registry.QUESTIONS:
        command = registry.QUESTIONS[name]
        command.configure(
            parsers.add_parser(name, help=command.SUMMARY, **registry.manual(command))
        )
    summary = "type clauses and queries; also what `pccp` alone does"
    prompt = parsers.add_parser("repl", help=summary, description=summary)
    prompt.add_argument("file", metavar="FILE", nargs="?", help="load this first")
    summary = "serve an editor by the Language Server Protocol, on standard input and output"
    editor = parsers.add_parser("lsp", help=summary, description=summary)
    editor.add_argument("--stdio", action="store_true", help="has no effect; some editors add it")
    summary = f"list the limits, and their names in {LIMITS_SETTING}"
    parsers.add_parser("limits", help=summary, description=summary)
    return parser


class _Parser(FlagParser):
    def _print_message(self, message: str, file: object = None) -> None:
        """argparse would hide a failure to write, or leave it for Python to find on exit."""
        if file is sys.stdout:
            print(message, end="", flush=True)
        else:
            output.say(message.removesuffix("\n"))
