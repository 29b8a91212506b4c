"""Values and rows as JSON, CSV and TSV."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Protocol

from pccp.model.shapes import add_leaves, is_nested, keys_of, parts_of, step_text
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
        pairs = (f"{json.dumps(str(key))}: {json_text(value)}" for key, value in data.items())
        return "{" + ", ".join(pairs) + "}"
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
    """A list `Xs` has the columns `Xs[1]`, `Xs[2]`, ..., as many as its longest value needs.

    A record `R` has one for each field, such as `R.name`.
    """
    paths: dict[str, dict[str, tuple[int, ...]]] = {name: {} for name in variables}
    for store in stores:
        for name, value in store.items():
            if not paths[name].keys() >= _leaves({name: value}).keys():
                paths[name] = dict(_paths(name, value, ())) | paths[name]
    return [x for name, own in paths.items() for x in sorted(own, key=own.__getitem__) or [name]]


def flattened(store: Mapping[str, Value]) -> dict[str, object]:
    return {name: cell(leaf) for name, leaf in _leaves(store).items()}


def leaf_names(store: Mapping[str, Value]) -> list[str]:
    return list(_leaves(store))


def _leaves(store: Mapping[str, Value]) -> dict[str, Value]:
    leaves: dict[str, Value] = {}
    for name, value in store.items():
        add_leaves(name, value, leaves)
    return leaves


def _paths(name: str, value: Value, path: tuple[int, ...]) -> Iterator[tuple[str, tuple[int, ...]]]:
    """Yields the name of each single value, and its position at each level."""
    if not is_nested(value):
        yield name, path
        return
    for position, (key, part) in enumerate(zip(keys_of(value), parts_of(value), strict=True)):
        yield from _paths(name + step_text(key), part, (*path, position))


def cell(value: object) -> str:
    """Spells a value. Text that a spreadsheet would compute gets an apostrophe."""
    if isinstance(value, (int, float, Fraction)):
        return _unusual_json(value)
    return guarded(str(value))


def quoted(text: str, delimiter: str) -> str:
    """Returns the text as one field of a line."""
    is_plain = text and not _NEEDS_QUOTES[delimiter].search(text)
    return text if is_plain else '"' + text.replace('"', '""') + '"'
