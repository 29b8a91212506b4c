"""Strings of a regular expression. Each is one variable, which holds its number among them."""

from __future__ import annotations

import functools
import itertools
import re
from fractions import Fraction
from typing import Any

from pccp.gen import draws, functions, kinds
from pccp.gen.generator import Generator
from pccp.gen.patterns import Strings, language_of
from pccp.gen.scope import SymbolicUseError
from pccp.gen.sequences import sizes_of
from pccp.gen.symbols import MOST_MAPPED, Number, Option, Tabled, mapped
from pccp.model import ranges
from pccp.model.domain import Domain
from pccp.support.errors import SourceError
from pccp.support.text import shortened

#: With no size, a pattern that has no longest string goes so far beyond its shortest.
SLACK = 16
_LONGEST = 10_000
_TOO_MANY = (
    "of a text with so many values, a predicate can use only ==, in, len and startswith; "
    "put the rest into its pattern, or give it to filter"
)


def text(
    pattern: str | re.Pattern[str], size: int | range | Generator[int] | None = None
) -> Generator[str]:
    """Generates the strings that match the whole pattern, each as likely as any other.

    So most are long. For even lengths, give `gen.choose(sizes)`.
    """
    if not isinstance(getattr(pattern, "pattern", pattern), str):
        raise SourceError(f"gen.text got {shortened(repr(pattern))}; expected a regular expression")
    language = language_of(pattern)
    if size is None:
        shortest = language.shortest() or 0
        size = range(
            shortest, (shortest + SLACK if language.longest is None else language.longest) + 1
        )
    sizes, law = sizes_of("text", size, _LONGEST)
    strings = _strings(language, tuple(ranges.values(sizes.integers)))
    if not strings.lengths:
        raise SourceError(f"gen.text: no string of that size matches {shortened(repr(pattern))}")
    coding = kinds.Coding(lambda number: Text(kinds.whole(number), strings), strings.at)
    if law is None or len(strings.lengths) == 1:
        return kinds.coded(Domain([0, strings.starts[-1] - 1], []), coding)
    chances = draws.chances_of(law)
    spans: list[tuple[int, int, Fraction]] = [
        (start, end - 1, chances[length] / (end - start))
        for length, (start, end) in zip(
            strings.lengths, itertools.pairwise(strings.starts), strict=True
        )
    ]
    return draws.drawn(draws.law_of(spans, law.stage), coding)


#: Texts with the same strings are compared by their numbers.
_strings = functools.lru_cache(maxsize=128)(Strings)


class Text(Tabled):
    def __init__(self, number: Number, strings: Strings) -> None:
        self._rank = number
        self._strings = strings

    def _example(self) -> str:
        return ""

    @functools.cached_property
    def _table(self) -> Option:
        if (count := self._strings.starts[-1]) > MOST_MAPPED:
            raise SymbolicUseError(_TOO_MANY)
        return Option(self._rank, list(map(self._strings.at, range(count))))

    def _option(self) -> Option:
        return self._table

    def _within(self, spans: list[int]) -> Any:
        return self._rank._among(Domain(ranges.union([spans]), []))

    def _equals(self, other: Any) -> Any:
        if isinstance(other, str):
            return self._within(self._strings.starting_with(str.__str__(other), exactly=True))
        if type(other) is not Text:
            return False
        if other._strings is self._strings:
            return self._rank == other._rank
        few, many = sorted([self, other], key=lambda each: each._strings.starts[-1])
        return few._option()._equals(many)

    def _length(self) -> Any:
        lengths, starts = self._strings.lengths, self._strings.starts
        if len(lengths) == 1:
            return lengths[0]
        steps = zip(starts[1:], itertools.pairwise(lengths), strict=False)
        return sum(((self._rank >= start) * (b - a) for start, (a, b) in steps), lengths[0])

    def _truth(self) -> Any:
        return self._rank != 0 if self._strings.lengths[0] == 0 else True

    def startswith(self, prefix: Any, *ends: Any) -> Any:
        if type(prefix) is tuple and not ends:
            return functions.any(map(self.startswith, prefix))
        if type(prefix) is not str or ends:
            return mapped(str.startswith, self, prefix, *ends)
        return self._within(self._strings.starting_with(prefix))
