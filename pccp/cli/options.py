"""The flags that commands share."""

from __future__ import annotations

from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError
from collections.abc import Sequence
from decimal import Decimal, InvalidOperation
from typing import Any

from pccp.loading import FORMATS
from pccp.queries import arguments
from pccp.support.errors import did_you_mean
from pccp.support.text import printable

#: These are the formats in which rows can be written as they come.
ROW_FORMATS = ("table", "csv", "tsv", "jsonl")
_MOST_DIGITS = 100


class FlagParser(ArgumentParser):
    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """Refuses an unknown flag here, where the flags that may be meant are known."""
        given, unknown = super().parse_known_args(args, namespace)
        if unknown:
            hint = did_you_mean(unknown[0].split("=")[0], self._option_string_actions)
            self.error(f"unrecognized arguments: {printable(' '.join(unknown))}{hint}")
        return given, unknown


def whole_number(text: str) -> int:
    """Reads a number, which may also be spelt `1_000`, `1,000`, `1e9` or `10^9`."""
    try:
        spelt = text.replace(",", "")
        number = Decimal("1e" + spelt[3:] if spelt.startswith("10^") else spelt)
        if number.is_finite() and number.adjusted() < _MOST_DIGITS and number == int(number):
            return int(number)
    except InvalidOperation:
        pass
    raise ArgumentTypeError(f"expected a whole number, not {text!r}")


def add_model(parser: ArgumentParser, *, shows: bool = True) -> None:
    parser.add_argument(
        "model",
        metavar="MODEL",
        help="a .pccp, UVL, DIMACS, PICT, BIF or Open-PSA file, or - for standard input",
    )
    parser.add_argument(
        "--from", dest="origin", choices=FORMATS, help="the model's format, if that is not evident"
    )
    parser.add_argument(
        "--no-project", action="store_true", help="show every DIMACS variable, despite `c ind`"
    )
    parser.add_argument(
        "--mission-time", metavar="HOURS", type=float, help="for a fault tree; 8,760 by default"
    )
    parser.add_argument(
        "--goal", metavar="PROCESS", help="answer this instead of the file's queries"
    )
    parser.add_argument(
        "--set",
        metavar="VAR=VALUE",
        action="append",
        default=[],
        help="give a parameter, or a variable of the query, a value; may be repeated",
    )
    parser.add_argument(
        "--data",
        metavar="[VAR=]FILE",
        action="append",
        default=[],
        help="give values by the keys of JSON, or one value from JSON, CSV or TSV; may be repeated",
    )
    parser.add_argument(
        "--where",
        metavar="CONSTRAINT",
        action="append",
        default=[],
        help="one more constraint on the query's variables; may be repeated",
    )
    if shows:
        parser.add_argument(
            "--show", metavar="VARS", help="show only these variables, as in 'A, B'"
        )
    parser.add_argument(
        "--verbose", action="store_true", help="say on standard error which methods were used"
    )


def add_shared(
    parser: ArgumentParser, formats: Sequence[str], *, spreads: bool = False, shows: bool = True
) -> None:
    """Adds the flags of every question. One that cannot use workers ignores `--jobs`."""
    add_model(parser, shows=shows)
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


def add_over(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--over", metavar="VARS", help="the unknowns; by default, what the weights depend on"
    )


def add_suite_flags(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-t", metavar="T", type=whole_number, help="values in a combination; 2 by default"
    )
    add_plot(parser, "coverage against rows")


def add_enumerator(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--method",
        choices=arguments.ENUMERATORS,
        default="auto",
        help="by default exact if that is affordable, and else lib-rs",
    )
