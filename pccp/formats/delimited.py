"""Splits CSV and TSV into rows of cells, as tools and spreadsheets save them."""

from __future__ import annotations

import csv
import functools
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from pccp.formats.reading import shown_word
from pccp.support.errors import Place, SourceError
from pccp.syntax.source import Source

DELIMITERS = "\t,;|"
#: The header is looked for in this many filled lines, since a title may stand above it.
LINES_ABOVE_THE_HEADER = 20


def cells_of(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=delimiter != "\t"), [])
    except csv.Error:
        return [line]


class Sheet:
    """Its lines are numbered from 0."""

    def __init__(self, source: Source) -> None:
        if not source.text.strip():
            raise source.error("this file is empty; expected a header and rows", 0)
        self.source = source
        self.lines = source.text.split("\n")

    @functools.cached_property
    def _starts(self) -> list[int]:
        return list(itertools.accumulate((len(line) + 1 for line in self.lines), initial=0))

    def place(self, line: int, cell: int = 0, delimiter: str = ",") -> Place:
        """Returns the place of a cell in the row that starts on this line, or of the row's end."""
        if cell == 0:
            return self.source.place(self._starts[line])
        sign, text = re.escape(delimiter), self.source.text
        one = rf'(?: *"(?:[^"]|"")*+")?[^{sign}\n]*+'
        before = re.compile(rf"(?:{one}(?:{sign}|(?=\n)|\Z)){{0,{cell}}}")
        found = before.match(text, min(self._starts[line], len(text)))
        assert found is not None
        return self.source.place(found.end())

    def first_filled_lines(self) -> list[int]:
        filled = (number for number, line in enumerate(self.lines) if line.strip(DELIMITERS + " "))
        return list(itertools.islice(filled, LINES_ABOVE_THE_HEADER))

    def check_header(self, names: Sequence[str | None], line: int, delimiter: str) -> None:
        for name, count in Counter(names).items():
            if name and count > 1:
                place = self.place(line, names.index(name, names.index(name) + 1), delimiter)
                raise SourceError(f"the column {shown_word(name)} stands twice", place)

    def rows(
        self, header: int, delimiter: str, *, has_quotes: bool = True, is_strict: bool = False
    ) -> Iterator[tuple[int, list[str]]]:
        """Yields the line and the cells of each row below the header, and none of more cells."""
        width, line = len(cells_of(self.lines[header], delimiter)), header + 1
        reader = csv.reader(
            (text + "\n" for text in self.lines[line:]),
            delimiter=delimiter,
            skipinitialspace=delimiter != "\t",
            quoting=csv.QUOTE_MINIMAL if has_quotes else csv.QUOTE_NONE,
            strict=is_strict,
        )
        try:
            for cells in reader:
                if len(cells) > width:
                    if "".join(cells[width:]).strip():
                        message = f"this row has more cells than the header's {width}"
                        raise SourceError(message, self.place(line, width, delimiter))
                    del cells[width:]
                yield line, cells
                line = header + 1 + reader.line_num
        except csv.Error as error:
            is_open = "unexpected end" in str(error)
            cause = "a quote in it is never closed" if is_open else error
            raise SourceError(f"cannot read this row: {cause}", self.place(line)) from None
