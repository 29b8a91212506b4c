"""The errors that pccp raises, and the places in source text that they point to."""

from __future__ import annotations

import bisect
import functools
import re
from collections.abc import Iterable
from typing import NamedTuple

from pccp.support.text import printable, width

_EXCERPT_REACH = 60
#: What messages call the folder of the standard library.
STANDARD_FOLDER = "stdlib/"


class Place(NamedTuple):
    """A position in a source text."""

    file: str
    text: str
    offset: int

    @property
    def line(self) -> int:
        return bisect.bisect_left(_line_ends(self.text), self.offset) + 1

    @property
    def column(self) -> int:
        return self.offset - self.text.rfind("\n", 0, self.offset)

    def is_standard(self) -> bool:
        """Whether it is in the standard library."""
        return self.file.startswith(STANDARD_FOLDER)

    def excerpt(self) -> str:
        """The source line, cut short if it is long, with a caret under this place."""
        before = self.text[self.offset - self.column + 1 : self.offset]
        after = self.text[self.offset : self.offset + _EXCERPT_REACH + 1].partition("\n")[0]
        if len(before) > _EXCERPT_REACH:
            before = "..." + before[-_EXCERPT_REACH:]
        if len(after) > _EXCERPT_REACH:
            after = after[:_EXCERPT_REACH] + "..."
        before, after = (printable(part.replace("\t", "    ")) for part in (before, after))
        return f"    {before}{after}\n    {' ' * width(before)}^"

    def __str__(self) -> str:
        return f"{printable(self.file)}:{self.line}:{self.column}"

    def __repr__(self) -> str:
        return f"<{self}>"


@functools.lru_cache(maxsize=4)
def _line_ends(text: str) -> list[int]:
    """A file may get a message for each of its lines."""
    return [end.start() for end in re.finditer("\n", text)]


def located(message: str, place: Place | None) -> str:
    """A message as users see it: the place, the cause, and the line with a caret."""
    return message if place is None else f"{place}: {message}\n{place.excerpt()}"


class Error(Exception):
    """The base of every error that pccp raises."""

    def __init__(self, message: str, place: Place | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.place = place
        #: What was found before the error, where that is worth having.
        self.partial: object = None
        #: Lines that stand below the excerpt of the source.
        self.details: list[str] = []

    def __str__(self) -> str:
        return "\n".join([located(self.message, self.place), *self.details])

    def in_one_line(self) -> str:
        return self.message if self.place is None else f"{self.place}: {self.message}"


class SourceError(Error):
    """The program, or an argument given with it, is wrong."""


class NoSolutionError(Error):
    """The answer is no: there is no solution, or every run failed."""


class UnsupportedError(Error):
    """The program is valid, but pccp cannot answer this question about it."""


class LimitError(Error):
    """A limit was reached before the answer was known."""


class Interruption(KeyboardInterrupt):
    """Ctrl-C, with what was found before it. The text says how good that is."""

    def __init__(self, text: str, partial: object) -> None:
        super().__init__(text)
        self.partial = partial


def did_you_mean(name: str, candidates: Iterable[str]) -> str:
    """Returns a suggestion to append to a message, or nothing if no candidate is close."""
    from difflib import get_close_matches

    by_lower_case = {candidate.lower(): candidate for candidate in sorted(candidates)}
    close = get_close_matches(name.lower(), by_lower_case, n=1)
    return f"; did you mean {printable(by_lower_case[close[0]])}?" if close else ""


class NoModelError(UnsupportedError):
    """A program has no one model, and has to be run instead. Users never see this error."""


class TooLargeError(LimitError):
    """A model cannot be written as clauses."""


class NamedLawError(UnsupportedError):
    """A method that lists outcomes, or makes a model, has met a law that can only be sampled."""
