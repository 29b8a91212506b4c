"""Tells which format a source is in, and hands it to that reader."""

from __future__ import annotations

import os
import re
from fractions import Fraction
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from pccp.support.errors import SourceError, did_you_mean
from pccp.support.limits import Clock
from pccp.support.resources import collector_slowed
from pccp.syntax.source import Source

if TYPE_CHECKING:
    from pccp.formats.reading import Reading


class FileFormat(NamedTuple):
    name: str
    suffixes: tuple[str, ...]
    #: This regular expression tells the format by the content, if the file's name does not.
    sign: str
    #: This module has `read(source, clock)`, which returns a `Reading`. It is imported when needed.
    reader: str
    #: The fields of `ReadingOptions` that `read` also takes.
    options: tuple[str, ...] = ()


class ReadingOptions(NamedTuple):
    #: If not, every variable of a DIMACS file is shown.
    project: bool = True
    #: The hours for which the components of a fault tree run, if not the usual ones.
    mission_time: Fraction | None = None


#: The first row whose sign is found decides, so looser signs come later.
_TABLE = (
    FileFormat(
        "dimacs",
        (".dimacs", ".cnf"),
        r"(?mi)\A(?:[ \t]*(?:c.*)?\n)*+[ \t]*p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d",
        "pccp.formats.dimacs",
        ("project",),
    ),
    FileFormat(
        "open-psa",
        (".xml",),
        r"\A\s*<[?!o]",
        "pccp.formats.open_psa.fault_trees",
        ("mission_time",),
    ),
    FileFormat(
        "bif",
        (".bif",),
        r"(?m)^[ \t]*variable\s[^\n{}]*\s*\{[^{}]*\btype\s+discrete\b",
        "pccp.formats.bif",
    ),
    FileFormat(
        "uvl", (".uvl",), r"(?m)^[ \t]*features[ \t]*(?://.*|/\*.*)?\n", "pccp.formats.uvl.meaning"
    ),
    FileFormat("pccp", (".pccp",), r"(?m)(?:^|\.)[ \t]*\?-|\A\s*(?:%|/\*|:-)", ""),
    FileFormat(
        "pict",
        (".pict",),
        r"\A\s*+(?:#|[^\n:'\"]+:(?!-(?!\d))|[^\n(\[=<>,]+,.*[^.,|\s]\s*\n)",
        "pccp.formats.pict",
    ),
)
FORMATS = {row.name: row for row in _TABLE}


def format_of(source: Source, given: object) -> str:
    if given is None:
        suffix = os.path.splitext(source.name.lower().removesuffix(".gz"))[1]
        named = (row.name for row in _TABLE if suffix in row.suffixes)
        signed = (row.name for row in _TABLE if re.search(row.sign, source.text))
        return next(named, None) or next(signed, "pccp")
    if not (isinstance(given, str) and given in FORMATS):
        hint = did_you_mean(str(given), FORMATS) or f"; expected one of {', '.join(FORMATS)}"
        raise SourceError(f"there is no format {given!r}{hint}")
    return given


@collector_slowed
def read(source: Source, name: str, given: ReadingOptions, clock: Clock | None = None) -> Reading:
    """Reads a model in any format but pccp's own."""
    row = FORMATS[name]
    options = {option: getattr(given, option) for option in row.options}
    reading: Reading = import_module(row.reader).read(source, clock or Clock(), **options)
    reading.notices += source.notices
    return reading
