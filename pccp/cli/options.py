"""The flags that commands share, and what they come to."""

from __future__ import annotations

import os
import sys
from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from contextlib import AbstractContextManager
from decimal import Decimal, InvalidOperation
from typing import Any

from pccp.cli import output
from pccp.compiler.queries import Extras, Phrase
from pccp.formats.recognition import FORMATS
from pccp.model.model import Model
from pccp.queries import arguments
from pccp.queries.workspace import Request, Subject, Workspace, objective_of, phrase
from pccp.support.errors import SourceError
from pccp.support.limits import Clock
from pccp.syntax import tree
from pccp.syntax.source import Source, from_file, from_stream, from_text

_MOST_DIGITS = 100
_NOT_A_SETTING = "expected a variable, = and a value, as in N=10"


def whole_number(text: str) -> int:
    """Also as `1_000`, `1,000`, `1e9` or `10^9`."""
    try:
        spelt = text.replace(",", "")
        number = Decimal("1e" + spelt[3:] if spelt.startswith("10^") else spelt)
        if number.is_finite() and number.adjusted() < _MOST_DIGITS and number == int(number):
            return int(number)
    except InvalidOperation:
        pass
    raise ArgumentTypeError(f"expected a whole number, not {text!r}")


def add_model(parser: ArgumentParser) -> None:
    parser.add_argument(
        "model", metavar="MODEL", help="a .pccp, UVL, DIMACS or PICT file, or - for standard input"
    )
    parser.add_argument(
        "--from", dest="origin", choices=FORMATS, help="the model's format, if that is not evident"
    )
    parser.add_argument(
        "--no-project", action="store_true", help="show every DIMACS variable, despite `c ind`"
    )
    parser.add_argument(
        "--goal", metavar="PROCESS", help="answer this instead of the file's queries"
    )
    parser.add_argument(
        "--set",
        metavar="VAR=VALUE",
        action="append",
        default=[],
        help="give a variable of the query a value; may be repeated",
    )
    parser.add_argument(
        "--where",
        metavar="CONSTRAINT",
        action="append",
        default=[],
        help="one more constraint on the query's variables; may be repeated",
    )


def add_shared(parser: ArgumentParser, formats: Sequence[str], *, spreads: bool = False) -> None:
    """For every command that answers a question. One that cannot use workers ignores them."""
    add_model(parser)
    parser.add_argument("--seed", metavar="S", type=whole_number, help="repeat an earlier result")
    if formats:
        explanation = "by default a table, or what the name after -o ends in"
        parser.add_argument("--format", choices=formats, help=explanation)
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="write the result here, once it is complete"
    )
    parser.add_argument(
        "--time-limit", metavar="SECONDS", type=float, help="give up after this long, with status 3"
    )
    for flag, name, kind, explanation in (
        ("--jobs", "N", whole_number, "use so many processes; the result is the same"),
        ("--dask", "ADDRESS", str, "use the workers of this Dask scheduler"),
    ):
        shown = explanation if spreads else SUPPRESS
        parser.add_argument(flag, metavar=name, type=kind, help=shown)
    parser.set_defaults(formats=formats)


def add_plot(parser: ArgumentParser, what: str) -> None:
    explanation = f"draw {what} as .png, .svg or .pdf; needs matplotlib"
    parser.add_argument("--plot", metavar="FILE", help=explanation)


def format_of(options: Namespace) -> str:
    suffix = os.path.splitext(options.output or "")[1][1:].lower()
    name: str = options.format or (suffix if suffix in options.formats else "table")
    return name


def opened(options: Namespace) -> AbstractContextManager[output.Output]:
    """Opens the place where the result goes."""
    is_table = bool(options.formats) and format_of(options) == "table"
    return output.opened(options.output, for_people=is_table)


def read_source(path: str) -> Source:
    if path != "-":
        return from_file(path)
    if sys.stdin is None:
        raise SourceError("cannot read the standard input: it is closed")
    try:
        return from_stream(sys.stdin.buffer, "<stdin>")
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        raise SourceError(f"cannot read the standard input: {cause}") from None


def read_rows(path: str) -> Source:
    source = read_source(path)
    for notice in source.notices:
        output.warn(notice)
    return source


def read_model(options: Namespace) -> tuple[Workspace, Sequence[Subject]]:
    """The program and its queries, or the goal in their place. Prints the warnings."""
    for flag in ("output", "plot"):
        target = getattr(options, flag, None)
        inputs = {role: vars(options).get(role) or "" for role in ("suite", "samples")}
        for role, path in {"program": options.model, **inputs}.items():
            files = target and os.path.isfile(target) and os.path.isfile(path)
            if files and os.path.samefile(str(target), path):
                raise SourceError(f"--{flag} names the {role} itself, which would be lost")
    clock = Clock(arguments.seconds_of(vars(options).get("time_limit")))
    workspace = Workspace.of(
        read_source(options.model), options.origin, project=not options.no_project, clock=clock
    )
    queries = workspace.chosen(options.goal, "--goal")
    for notice in workspace.notices(queries):
        output.warn(notice)
    return workspace, queries


def requests(
    options: Namespace, workspace: Workspace, queries: Sequence[Subject], **more: Any
) -> list[Request]:
    """`more` are fields of `Extras`. A picture that cannot be made is refused before any work."""
    if vars(options).get("plot"):
        from pccp.queries import plotting

        plotting.format_of(options.plot)
    conditions = tuple(phrase(text, "--where") for text in options.where)
    is_model = queries and isinstance(queries[-1], Model)
    bindings = dict(_model_setting(s) if is_model else _setting(workspace, s) for s in options.set)
    objective = objective_of(vars(options).get("minimize"), vars(options).get("maximize"), "--")
    found = workspace.requests(
        queries, Extras(conditions, *objective)._replace(**more), bindings, "--set"
    )
    for notice in found[-1].added_notices():
        output.warn(notice)
    return found


def _model_setting(text: str) -> tuple[str, object]:
    """Another tool's names and values need no quotes here."""
    name, sign, value = (part.strip().strip("'\"") for part in text.partition("="))
    if not sign:
        raise from_text(text, "--set").error(_NOT_A_SETTING, 0)
    return name, value


def _setting(workspace: Workspace, text: str) -> tuple[str, object]:
    written = phrase(text, "--set")
    match written.node:
        case tree.Operation(operator="=", args=(tree.Variable(name=name), value)):
            return name, workspace.constant(Phrase(value, written.source))
    raise written.source.error(_NOT_A_SETTING, 0)
