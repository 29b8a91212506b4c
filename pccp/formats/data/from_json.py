"""Reads JSON, or JSON Lines as a list."""

from __future__ import annotations

import json
import re
from typing import Any, NoReturn

from pccp.formats.data.numerals import number_of
from pccp.formats.reading import shown_word
from pccp.support import limits
from pccp.support.errors import Error, LimitError
from pccp.syntax.source import Source

_TOKEN = re.compile(
    r'(?P<text>"(?:[^"\\]|\\.)*+")(?P<key>\s*:)?|(?P<open>[\[{])|(?P<close>[\]}])'
    r"|(?P<endless>NaN|-?Infinity)|(?P<number>-?\d[\d.eE+-]*)"
)
_FILLED = re.compile(r"\S")


class _UnplacedError(Exception):
    """Python's reader does not say where it met this fault."""


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        raise _UnplacedError
    return found


def _no_number(_: str) -> NoReturn:
    raise _UnplacedError


def read(source: Source, *, has_lines: bool) -> Any:
    """Returns lists, dicts, strings, exact numbers, booleans and None."""
    decoder = json.JSONDecoder(
        object_pairs_hook=_unique, parse_float=number_of, parse_constant=_no_number
    )
    try:
        try:
            return _values(decoder, source, has_lines)
        except (_UnplacedError, LimitError, RecursionError, ValueError) as error:
            if not isinstance(error, json.JSONDecodeError):
                check_tokens(source)
            # Python's own `int` refuses more than 4,300 digits.
            return _values(
                json.JSONDecoder(parse_float=number_of, parse_int=number_of), source, has_lines
            )
    except json.JSONDecodeError as error:
        raise source.error(f"this is not JSON: {_cause(error)}", error.pos) from None


def _values(decoder: json.JSONDecoder, source: Source, has_lines: bool) -> Any:
    if not has_lines:
        return decoder.decode(source.text)
    values, at = [], 0
    while start := _FILLED.search(source.text, at):
        value, at = decoder.raw_decode(source.text, start.start())
        values.append(value)
    return values


def _cause(error: json.JSONDecodeError) -> str:
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    if not rest:
        return "the file ends too early" if before else "the file is empty"
    if before.endswith(",") and rest[0] in "]}":
        return f"no comma may stand before {rest[0]}"
    if rest[0] in "'\u2018\u201c":
        return 'text stands in straight double quotes, as in "name"'
    if rest.startswith(("//", "/*", "#")):
        return "it has no comments"
    if error.msg == "Extra data":
        return "more follows the first value; for a value on each line, end the name in .jsonl"
    return error.msg[0].lower() + error.msg[1:].removesuffix(" starting at").removesuffix(" at")


def check_tokens(source: Source) -> None:
    """Raises an error at the first repeated key, endless number, or limit that is passed."""
    keys: list[set[str]] = []
    for token in _TOKEN.finditer(source.text):
        kind, at = token.lastgroup, token.start()
        if kind == "open":
            keys.append(set())
            if len(keys) > limits.NESTING:
                raise limits.too_deep(source.place(at))
        elif kind == "close":
            keys.pop()
        elif kind == "endless":
            raise source.error(
                f"{token[0]} is no number; write null for a value that is missing", at
            )
        elif kind == "key":
            key = json.loads(token["text"])
            if key in keys[-1]:
                raise source.error(f"the key {shown_word(key)} stands twice in its object", at)
            keys[-1].add(key)
        elif kind == "number":
            try:
                number_of(token[0])
            except Error as error:
                error.place = source.place(at)
                raise
