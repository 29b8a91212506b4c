"""Writes batches of rows that all have one shape, a column at a time."""

from __future__ import annotations

import itertools
import json
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from pccp.backends.arrays.columns import Column
from pccp.queries import serialisation
from pccp.queries.output import Output
from pccp.sampling.batches import Batch, Piece

#: Marks where a value goes in a line. No name can bring one: JSON escapes it.
_SLOT = "\0"
_BYTES_AT_ONCE = 1 << 19


def write_header(shown: Mapping[str, Any], out: Output) -> None:
    """Only the names and the shapes of `shown` matter."""
    form = out.form
    if form != "jsonl":
        serialisation.write_rows(
            serialisation.columns(list(shown), [shown]), [], out, serialisation.DELIMITERS[form]
        )


def lines(form: str, batch: Batch) -> Iterator[str]:
    """Yields several lines at a time. The batch must be `portable`."""
    for piece in batch:
        yield from _lines(piece, form)


def _lines(piece: Piece, form: str) -> Iterator[str]:
    shown: Mapping[str, Any] = piece.shown
    spell: Callable[[Any], str] = serialisation.json_text
    if form == "jsonl":
        line = _slots(dict(shown)) + "\n"
    else:
        delimiter, filled = serialisation.DELIMITERS[form], set(serialisation.leaf_names(shown))
        header = serialisation.columns(list(shown), [shown])
        line = delimiter.join(_SLOT * (name in filled) for name in header) + "\n"

        def spell(value: Any) -> str:
            return serialisation.quoted(serialisation.cell(value), delimiter)

    if not piece.columns:
        yield line * len(piece.positions)
    elif all(column.dtype.kind in "iu" for column in piece.columns):
        yield from _with_integers(line, piece.columns)
    else:
        template = line.replace("%", "%%").replace(_SLOT, "%s")
        rows = zip(*(_cells(column, spell) for column in piece.columns), strict=True)
        step = 1 + _BYTES_AT_ONCE // len(template)
        while text := "".join([template % row for row in itertools.islice(rows, step)]):
            yield text


def _slots(part: object) -> str:
    if isinstance(part, dict):
        return "{" + ", ".join(f"{json.dumps(str(k))}: {_slots(v)}" for k, v in part.items()) + "}"
    return "[" + ", ".join(map(_slots, part)) + "]" if isinstance(part, list) else _SLOT


def _with_integers(line: str, columns: list[Column]) -> Iterator[str]:
    """Each number gets room for the longest of its column, and what stays empty is then cut."""
    numbers = np.array(columns)
    signed, sizes = numbers.min(axis=1) < 0, abs(numbers).max(axis=1)
    digits = 1 + np.searchsorted(10 ** np.arange(1, 19), sizes, side="right")
    template = np.frombuffer(line.encode(), dtype=np.uint8)
    room = np.ones(len(template), np.int64)
    room[template == ord(_SLOT)] = digits + signed
    ends = np.cumsum(room)[template == ord(_SLOT)] - 1
    template = template.repeat(room)
    step = 1 + _BYTES_AT_ONCE // len(template)
    for start in range(0, numbers.shape[1], step):
        part = numbers[:, start : start + step]
        lines = np.tile(template, (part.shape[1], 1))
        lines[:, (ends - digits)[signed]] = ((part[signed] < 0) * np.uint8(ord("-"))).T
        rest, longer = abs(part), np.arange(len(part))
        for place in range(digits.max()):
            rest, longer = rest[digits[longer] > place], longer[digits[longer] > place]
            higher = rest // 10
            characters = (rest - 10 * higher).astype(np.uint8) + ord("0")
            lines[:, ends[longer] - place] = (characters * (rest > 0) if place else characters).T
            rest = higher
        yield lines.tobytes().translate(None, _SLOT.encode()).decode()


def _cells(column: Column, spell: Callable[[Any], str]) -> list[Any]:
    values: list[Any] = column.tolist()
    if column.dtype != object:
        return values
    texts = {value: spell(value) for value in set(values)}
    return [texts[value] for value in values]
