"""Reads CSV or TSV as a list of records, with a field for each column."""

from __future__ import annotations

import functools
import itertools
import re

from pccp.formats.data.numerals import number_of
from pccp.formats.delimited import Sheet, cells_of
from pccp.formats.reading import shown_word
from pccp.runtime.layouts import Layouts
from pccp.runtime.python_data import NULL, records_of
from pccp.support import limits
from pccp.support.errors import LimitError, Place, SourceError
from pccp.support.text import unguarded
from pccp.syntax.source import Notice, Source

#: Where two fit equally well, the earlier one is the less likely to stand inside a cell.
_DELIMITERS = "\t;,|"
_TRUTHS = {"true": 1, "false": 0, "": NULL}


class _Convention:
    """A way to spell numbers: the decimal mark, and the marks that may group thousands."""

    def __init__(self, point: str, groupers: str) -> None:
        whole = rf"[1-9]\d{{0,2}}(?:[{groupers}]\d{{3}})+|\d+" if groupers else r"\d+"
        mark = re.escape(point)
        one = rf"[-+\u2212]?(?:(?:{whole})(?:{mark}\d*)?|{mark}\d+)(?:[eE][-+]?\d+)?"
        self.fits = re.compile(one, re.ASCII).fullmatch
        self._table = str.maketrans({**dict.fromkeys(groupers), point: ".", "\u2212": "-"})

    def plainly(self, numerals: str) -> str:
        return numerals.translate(self._table)


_PLAIN = _Convention(".", "")
_ENGLISH = _Convention(".", ",\xa0\u202f")
_CONTINENTAL = _Convention(",", ".\xa0\u202f")
_TOTAL = re.compile(r"(?i)(grand )?totals?:?|sum:?")
_DECIMAL_COMMA = re.compile(r'(?m)(?:^|[\t;|])[ "]*-?[\d.]+,(?:\d{1,2}|\d{4,})[ "]*(?:$|[\t;|])')
_UNITS = "%$\u20ac\xa3\xa5 \xa0"
_SHORT_INTEGERS = re.compile(r"(?:-?[0-9]{1,99}\n)*+")


def read(source: Source, layouts: Layouts, notices: list[Notice]) -> object:
    return _Table(Sheet(source), notices).records(layouts)


class _Table:
    def __init__(self, sheet: Sheet, notices: list[Notice]) -> None:
        self._sheet = sheet
        self._notices = notices
        self._delimiter, self._header = self._find_header()
        #: The line on which each row starts.
        self._lines: list[int] = []

    def _find_header(self) -> tuple[str, int]:
        """The delimiter splits most lines. Lines with only their first cell filled are a title."""
        lines = self._sheet.lines
        filled = self._sheet.first_filled_lines() or [0]
        split = {x: [n for n in filled if len(cells_of(lines[n], x)) > 1] for x in _DELIMITERS}
        delimiter = max(_DELIMITERS, key=lambda each: len(split[each]))
        if not split[delimiter] or (
            filled[0] not in split[delimiter] and 2 * len(split[delimiter]) <= len(filled)
        ):
            return ",", filled[0]
        named = (n for n in filled if "".join(cells_of(lines[n], delimiter)[1:]).strip())
        header = next(named, filled[0])
        if header != filled[0] and not lines[filled[0]].lstrip('"').lower().startswith("sep="):
            message = "this is taken for the header, and what stands above it for a title"
            self._notices.append(Notice(message, self._sheet.place(header)))
        return delimiter, header

    def records(self, layouts: Layouts) -> object:
        sheet, header, delimiter = self._sheet, self._header, self._delimiter
        names = [unguarded(cell.strip()) for cell in cells_of(sheet.lines[header], delimiter)]
        if not any(names) or all(map(_PLAIN.fits, filter(None, names))):
            raise SourceError("expected a header that names the columns", sheet.place(header))
        sheet.check_header(names, header, delimiter)
        rows = []
        for line, cells in sheet.rows(header, delimiter, is_strict=True):
            # pandas writes a missing value in a lone column as an empty pair of quotes.
            is_missing = len(names) == 1 and sheet.lines[line] == '""'
            if (cells and cells[0].strip()) or "".join(cells).strip() or is_missing:
                rows.append(cells)
                self._lines.append(line)
        if len(rows) > limits.LIST_LENGTH:
            message = f"this file has more than the limit of {limits.LIST_LENGTH:,} rows"
            raise LimitError(message, sheet.place(self._lines[limits.LIST_LENGTH]))
        if len(rows) > 1 and _TOTAL.fullmatch(next(filter(None, map(str.strip, rows[-1])), "")):
            message = "this looks like a row of totals, but it is read as a record like the others"
            self._notices.append(Notice(message, sheet.place(self._lines[-1])))
        # A column with no name is an index, as pandas writes it.
        columns = {
            name: self._column(number, name, list(map(str.strip, cells)))
            for number, (name, *cells) in enumerate(
                itertools.zip_longest(names, *rows, fillvalue="")
            )
            if name
        }
        return records_of(list(columns), list(columns.values()), layouts)

    def _column(self, number: int, name: str, cells: list[str]) -> list[object]:
        """It is numbers if each filled cell is one, and else symbols."""
        joined = "\n".join([*cells, ""])
        if _SHORT_INTEGERS.fullmatch(joined) and joined.count("\n") == len(cells):
            return list(map(int, cells))
        filled = set(cells) - {""}
        if filled and all(cell.lower() in _TRUTHS for cell in filled):
            return [_TRUTHS[cell.lower()] for cell in cells]
        conventions = self._conventions
        fitting = (each for each in conventions if filled and all(map(each.fits, filled)))
        if (convention := next(fitting, None)) is None:
            self._warn_of_strays(number, name, cells, conventions)
            return list(map(unguarded, cells)) if "'" in joined else list(cells)
        if len(conventions) > 2 and _CONTINENTAL in (convention, *fitting):
            self._warn_of_marks(number, cells, convention)
        numerals, values = convention.plainly(joined).split("\n")[:-1], list[object]()
        try:
            values.extend(number_of(numeral) if numeral else NULL for numeral in numerals)
        except LimitError as error:
            raise LimitError(error.message, self._place(len(values), number)) from None
        return values

    @functools.cached_property
    def _conventions(self) -> list[_Convention]:
        """The likeliest comes first. A cell such as 0,5 shows how the whole file spells numbers."""
        if self._delimiter == ",":
            return [_PLAIN, _ENGLISH]
        if _DECIMAL_COMMA.search(self._sheet.source.text):
            return [_CONTINENTAL, _PLAIN]
        rest = [_CONTINENTAL, _ENGLISH] if self._delimiter == ";" else [_ENGLISH, _CONTINENTAL]
        return [_PLAIN, *rest]

    def _place(self, row: int, column: int) -> Place:
        return self._sheet.place(self._lines[row], column, self._delimiter)

    def _warn_of_strays(
        self, number: int, name: str, cells: list[str], conventions: list[_Convention]
    ) -> None:
        sample = [cell.strip(_UNITS) for cell in cells[:100] if cell]
        best = max(conventions, key=lambda each: sum(map(bool, map(each.fits, sample))))
        if sample and 2 * sum(map(bool, map(best.fits, sample))) >= len(sample):
            row = next(row for row, cell in enumerate(cells) if cell and not best.fits(cell))
            message = f"this is no number, so all of the column {shown_word(name)} is read as text"
            self._notices.append(Notice(message, self._place(row, number)))

    def _warn_of_marks(self, number: int, cells: list[str], taken: _Convention) -> None:
        """Warns of the first cell, such as 1,250, if all of its column can be read in two ways."""
        if taken is _PLAIN and self._delimiter != ";":
            return
        if not all(map(_ENGLISH.fits, filter(None, cells))):
            return
        for row in itertools.islice((r for r, x in enumerate(cells) if "," in x or "." in x), 1):
            point = "comma" if taken is _CONTINENTAL else "point"
            message = f"this could be read in two ways; its column is read with a decimal {point}"
            self._notices.append(Notice(message, self._place(row, number)))
