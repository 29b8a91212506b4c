"""Reads rows from CSV, TSV or JSON Lines, as tools and spreadsheets save them."""

from __future__ import annotations

import itertools
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from pccp.formats.delimited import DELIMITERS, LINES_ABOVE_THE_HEADER, Sheet, cells_of
from pccp.formats.reading import shown_word
from pccp.model.shapes import step_text
from pccp.support.errors import Place, SourceError, did_you_mean
from pccp.support.text import integer_of, loosely, shortened, unguarded
from pccp.syntax.source import Source, from_file

_JSON = json.JSONDecoder(parse_int=integer_of)
_JSON_ROW = re.compile(r'\s*+\[?\s*+\{\s*["}]')
_NEXT_ROW = re.compile(r"[^\s,]")
#: A quote that opens a cell of TSV, and what follows if another closes that cell.
_QUOTED_CELL = re.compile(r'(?<![^\t\n])"(?:[^"]|"")*+(?P<closed>"(?![^\t\n]))?')


class Record(NamedTuple):
    #: The cells by the model's names. An empty cell is "".
    cells: dict[str, object]
    #: The row's line, if it comes from a file.
    place: Place | None
    #: Whether the cells have types, as in JSON, so that a string never stands for a number.
    is_typed: bool = False


class ColumnNames:
    """Finds the model's name for a column, whatever its case."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._found = {loosely(name): name for name in names} | {name: name for name in names}

    def get(self, word: str) -> str | None:
        if word in self._found:
            return self._found[word]
        bare = word.strip()
        keys = (bare, bare.removeprefix("'"), loosely(word))
        return next((self._found[key] for key in keys if key in self._found), None)

    def of(self, word: str, place: Place | None) -> str:
        name = self.get(word)
        if name is None:
            hint = did_you_mean(word, self._names) or "; leave that column out"
            raise SourceError(f"the model has no variable {shown_word(word)}{hint}", place)
        return name


def record_of(row: object, names: ColumnNames, place: Place | None) -> Record:
    """Makes a record from a mapping. A list is spread over `Xs[1]`, `Xs[2]` and so on."""
    if not isinstance(row, Mapping):
        raise SourceError("expected a row with a value for each name", place)
    cells: dict[str, object] = {}
    pending = [(str(key), value) for key, value in row.items()]
    for key, given in pending:
        value = given.tolist() if hasattr(given, "tolist") else given
        if isinstance(value, (list, tuple)):
            pending += [(f"{key}[{i}]", item) for i, item in enumerate(value, 1)]
        elif isinstance(value, Mapping) and names.get(key) is None:
            steps = [step_text(x if isinstance(x, int) else str(x)) for x in value]
            pending += zip([key + step for step in steps], value.values(), strict=True)
        else:
            cells[names.of(key, place)] = "" if _is_missing(value) else value
    return Record(cells, place, is_typed=True)


def _is_missing(value: object) -> bool:
    # pandas' NA is neither equal nor unequal to itself.
    return value is None or (value == value) is not True


def records(given: Any, names: ColumnNames, symbols: Mapping[str, set[str]]) -> Iterator[Record]:
    """Reads the rows of a file's path, a source, some dicts or a pandas frame."""
    if isinstance(given, (str, os.PathLike)):
        given = from_file(os.fspath(given))
    if isinstance(given, Source):
        return _read(given, names, symbols)
    rows = given.to_dict("records") if hasattr(given, "itertuples") else given
    if not isinstance(rows, Iterable):
        raise SourceError(f"expected a path, or rows, not {shortened(repr(given))}")
    return (record_of(row, names, None) for row in rows)


def _read(source: Source, names: ColumnNames, symbols: Mapping[str, set[str]]) -> Iterator[Record]:
    """Reads a file's rows. Each column's symbols tell whether quotes or blank rows are values."""
    if _JSON_ROW.match(source.text):
        return (record_of(row, names, place) for row, place in _json_rows(source))
    return _delimited(Sheet(source), names, symbols)


def _json_rows(source: Source) -> Iterator[tuple[object, Place]]:
    """Yields JSON rows that stand one after another, or in one array."""
    text, at = source.text.rstrip(), len(source.text) - len(source.text.lstrip())
    if text[at] == "[":
        if text[-1] != "]":
            raise source.error("this [ is never closed", at)
        text, at = text[:-1], at + 1
    while start := _NEXT_ROW.search(text, at):
        try:
            row, at = _JSON.raw_decode(text, start.start())
        except (ValueError, RecursionError) as error:
            cause = getattr(error, "msg", "it is nested too deeply")
            raise source.error(f"this row is not JSON: {cause}", start.start()) from None
        yield row, source.place(start.start())


def _header(sheet: Sheet, names: ColumnNames) -> tuple[int, str]:
    """The line and the delimiter that give most names. A title may stand above it."""

    def merit(option: tuple[int, str]) -> int:
        cells = cells_of(sheet.lines[option[0]], option[1])
        return len({names.get(cell) for cell in cells} - {None})

    options = itertools.product(sheet.first_filled_lines(), DELIMITERS)
    return max(options, key=merit, default=(0, ","))


def _quotes_are_text(lines: list[str], symbols: Mapping[str, set[str]]) -> bool:
    """Whether quotes belong to the values, as in PICT's output, which quotes nothing.

    That shows where a quote does not close its cell, or is part of a known value.
    """
    known = set[str]().union(*symbols.values())
    for cell in _QUOTED_CELL.finditer("\n".join(lines)):
        if not cell["closed"] or cell[0] in known:
            return True
        first = re.split("[\t\n]", cell[0], maxsplit=1)[0]
        if first in known and cell[0][1:-1].replace('""', '"') not in known:
            return True
    return False


def _delimited(
    sheet: Sheet, names: ColumnNames, symbols: Mapping[str, set[str]]
) -> Iterator[Record]:
    first, delimiter = _header(sheet, names)
    lines, place = sheet.lines, sheet.place(first)
    words = cells_of(lines[first], delimiter)
    is_header = any(map(names.get, words))
    if not is_header and any(map(_JSON_ROW.match, lines[:LINES_ABOVE_THE_HEADER])):
        raise SourceError("this is not JSON, as the rows below it are; remove it", place)
    if (
        "\t" not in lines[first]
        and not names.get(lines[first])
        and all(map(names.get, lines[first].split() or [""]))
    ):
        raise SourceError(
            "these columns are lined up with spaces; write the rows with --format csv or tsv", place
        )
    header = [names.of(unguarded(word), place) if word.strip() else None for word in words]
    sheet.check_header(header, first, delimiter)
    is_raw = delimiter == "\t" and _quotes_are_text(lines, symbols)
    may_be_blank = all("" in symbols[name] for name in header if name)
    for line, cells in sheet.rows(first, delimiter, has_quotes=not is_raw):
        # A column with no name is an index, as pandas writes it.
        named = itertools.zip_longest(header, cells, fillvalue="")
        found: dict[str, object] = {name: cell for name, cell in named if name}
        if any(str(cell).strip() for cell in found.values()) or (cells and may_be_blank):
            yield Record(found, sheet.place(line))
