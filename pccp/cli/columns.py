"""Writes batches of rows that all have one shape, a column at a time."""

from __future__ import annotations

import itertools
import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from pccp.api import samples
from pccp.cli import formats
from pccp.cli.output import Output
from pccp.sampling.blocks import Column
from pccp.sampling.population import Piece

#: Marks where a value goes in a line. No name can bring one: JSON escapes it.
_SLOT = "\0"
_BYTES_AT_ONCE = 1 << 19


def write(shown: Mapping[str, Any], batches: Iterable[list[Piece]], out: Output, form: str) -> None:
    """Of `shown`, only the names and the shapes matter."""
    spell: Callable[[Any], str] = formats.json_text
    if form == "jsonl":
        fields = [f"{json.dumps(name)}: {_slots(part)}" for name, part in shown.items()]
        line = "{" + ", ".join(fields) + "}\n"
    else:
        delimiter = formats.DELIMITERS[form]
        header = formats.columns(list(shown), [shown])
        formats.write_rows(header, [], out, delimiter)
        filled = set(formats.leaf_names(shown))
        line = delimiter.join(_SLOT * (name in filled) for name in header) + "\n"

        def spell(value: Any) -> str:
            return formats.quoted(formats.cell(value), delimiter)

    for batch in batches:
        columns = samples.merged(batch)
        if not columns:
            out.write(line * samples.size_of(batch))
        elif all(map(_has_only_digits, columns)):
            for text in _with_digits(line, columns):
                out.write(text)
        else:
            template = line.replace("%", "%%").replace(_SLOT, "%s")
            rows = zip(*(_cells(column, spell) for column in columns), strict=True)
            step = 1 + _BYTES_AT_ONCE // len(template)
            while text := "".join([template % row for row in itertools.islice(rows, step)]):
                out.write(text)


def _slots(part: object) -> str:
    return "[" + ", ".join(map(_slots, part)) + "]" if isinstance(part, list) else _SLOT


def _has_only_digits(column: Column) -> bool:
    if column.dtype != np.int64:
        return bool(column.dtype == np.uint8)
    return bool(column.min() >= 0 and column.max() <= 9)


def _with_digits(line: str, columns: list[Column]) -> Iterator[str]:
    template = np.frombuffer(line.encode(), dtype=np.uint8)
    [slots] = np.nonzero(template == ord(_SLOT))
    digits = np.array(columns, dtype=np.uint8).T + ord("0")
    step = 1 + _BYTES_AT_ONCE // len(template)
    lines = np.tile(template, (step, 1))
    for start in range(0, len(digits), step):
        part = digits[start : start + step]
        lines[: len(part), slots] = part
        yield lines[: len(part)].tobytes().decode()


def _cells(column: Column, spell: Callable[[Any], str]) -> list[Any]:
    values: list[Any] = column.tolist()
    if column.dtype != object:
        return values
    texts = {value: spell(value) for value in set(values)}
    return [texts[value] for value in values]
