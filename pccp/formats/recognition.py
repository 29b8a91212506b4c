"""Tells which format a source is in, and hands it to that reader."""

from __future__ import annotations

import os
import re
from typing import TYPE_CHECKING

from pccp.support.errors import SourceError, did_you_mean
from pccp.support.limits import Clock
from pccp.support.resources import collector_slowed
from pccp.syntax.source import Source

if TYPE_CHECKING:
    from pccp.formats.reading import Reading

FORMATS = ("pccp", "uvl", "dimacs", "pict")
_SUFFIXES = {f".{name}": name for name in FORMATS} | {".cnf": "dimacs"}
# The first that matches decides. They are compiled only if the name does not tell.
_SIGNS = [
    ("dimacs", r"(?mi)\A(?:[ \t]*(?:c.*)?\n)*+[ \t]*p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d"),
    ("uvl", r"(?m)^[ \t]*features[ \t]*(?://.*|/\*.*)?\n"),
    ("pccp", r"(?m)(?:^|\.)[ \t]*\?-|\A\s*(?:%|/\*|:-)"),
    ("pict", r"\A\s*+(?:#|[^\n:'\"]+:(?!-(?!\d))|[^\n(\[=<>,]+,.*[^.,|\s]\s*\n)"),
]


def format_of(source: Source, given: object) -> str:
    if given is None:
        named = _SUFFIXES.get(os.path.splitext(source.name)[1].lower())
        return named or next((name for name, s in _SIGNS if re.search(s, source.text)), "pccp")
    if given not in FORMATS:
        hint = did_you_mean(str(given), FORMATS) or f"; expected one of {', '.join(FORMATS)}"
        raise SourceError(f"there is no format {given!r}{hint}")
    return str(given)


@collector_slowed
def read(source: Source, name: str, *, project: bool, clock: Clock | None = None) -> Reading:
    """For any format but our own."""
    clock = clock or Clock()
    if name == "dimacs":
        from pccp.formats import dimacs

        reading = dimacs.read(source, clock, project=project)
    elif name == "pict":
        from pccp.formats import pict

        reading = pict.read(source, clock)
    else:
        from pccp.formats.uvl import meaning

        reading = meaning.read(source, clock)
    reading.notices += source.notices
    return reading
