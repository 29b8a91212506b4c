"""Values and rows as JSON, CSV and TSV."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Protocol

from pccp.queries.values import Term, Undetermined, Value
from pccp.support.text import decimal_text, guarded, integer_text

_PLAIN = json.JSONEncoder(check_circular=False)
DELIMITERS = {"csv": ",", "tsv": "\t"}
#: Readers guess the delimiter, trim spaces, and take a brace at the start for JSON.
_NEEDS_QUOTES = {
    ",": re.compile(r'[",;\t\r\n]|\A[\s{\ufeff]|\s\Z'),
    "\t": re.compile(r'["\t\r\n]|\A[\s{\ufeff]|\s\Z'),
}


class Writable(Protocol):
    def write(self, text: str, /) -> object: ...


def json_text(data: object) -> str:
    """Stands in for `json.dumps`, which refuses long integers and knows no fractions."""
    try:
        return _PLAIN.encode(data)
    except (TypeError, ValueError):
        return _unusual_json(data)


def _unusual_json(data: object) -> str:
    if type(data) is int:
        return integer_text(data)
    if isinstance(data, Fraction):
        return decimal_text(data)
    if isinstance(data, (list, tuple)):
        return "[" + ", ".join(map(json_text, data)) + "]"
    if isinstance(data, dict):
        return "{" + ", ".join(f"{json.dumps(k)}: {json_text(v)}" for k, v in data.items()) + "}"
    if isinstance(data, Undetermined):
        return json_text({"in": [*data.ranges, *data.symbols]})
    return json.dumps({"term": data.text} if isinstance(data, Term) else data)


def write_rows(
    header: Sequence[str], rows: Iterable[Mapping[str, object]], output: Writable, delimiter: str
) -> None:
    needs_quotes = _NEEDS_QUOTES[delimiter].search

    def write(texts: list[str]) -> None:
        line = delimiter.join([quoted(t, delimiter) if needs_quotes(t) else t for t in texts])
        output.write('""\n' if texts == [""] else line + "\n")

    write(list(map(cell, header)))
    for row in rows:
        write([str(row.get(name, "")) for name in header])


def columns(variables: Sequence[str], stores: Iterable[Mapping[str, Value]]) -> list[str]:
    """A list `Xs` has the columns `Xs[1]`, `Xs[2]`, ..., as many as its longest value needs."""
    paths: dict[str, set[tuple[int, ...]]] = {name: set() for name in variables}
    for store in stores:
        for name, value in store.items():
            paths[name].update(path for path, _ in _leaves(value, ()))
    return [_column(name, path) for name in variables for path in sorted(paths[name]) or [()]]


def flattened(store: Mapping[str, Value]) -> dict[str, object]:
    return {
        _column(name, path): cell(leaf)
        for name, value in store.items()
        for path, leaf in _leaves(value, ())
    }


def leaf_names(store: Mapping[str, Value]) -> list[str]:
    return [_column(name, path) for name, value in store.items() for path, _ in _leaves(value, ())]


def _column(name: str, path: tuple[int, ...]) -> str:
    return name + "".join([f"[{index}]" for index in path])


def _leaves(value: Value, path: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...], Value]]:
    if isinstance(value, list):
        for index, item in enumerate(value, 1):
            yield from _leaves(item, (*path, index))
    else:
        yield path, value


def cell(value: object) -> str:
    """Spells a value. Text that a spreadsheet would compute gets an apostrophe."""
    if isinstance(value, (int, float, Fraction)):
        return _unusual_json(value)
    return guarded(str(value))


def quoted(text: str, delimiter: str) -> str:
    """Returns the text as one field of a line."""
    is_plain = text and not _NEEDS_QUOTES[delimiter].search(text)
    return text if is_plain else '"' + text.replace('"', '""') + '"'
