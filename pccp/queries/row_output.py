"""Writes rows as they come, in constant memory."""

from __future__ import annotations

import itertools
import time
from collections.abc import Iterator, Sequence

from pccp.queries import serialisation
from pccp.queries.output import Output
from pccp.queries.tables import TextTable
from pccp.queries.values import Value, value_text
from pccp.support.text import printable

Row = dict[str, Value]

#: A table's columns are as wide as the rows that come before either of these is reached.
_ROWS_MEASURED = 1000
_SECONDS_MEASURED = 0.3


def write(names: Sequence[str], rows: Iterator[Row], out: Output, *, one_shape: bool) -> None:
    """If `rows` raises an error, the rows before it are written first.

    `one_shape` promises that each list has the same length in all rows.
    """
    form = out.form
    if form == "jsonl":
        for row in rows:
            out.json(row)
    elif form == "table":
        _write_table(names, rows, out)
    elif one_shape:
        for first in rows:
            cells = map(serialisation.flattened, itertools.chain([first], rows))
            serialisation.write_rows(
                serialisation.columns(names, [first]), cells, out, serialisation.DELIMITERS[form]
            )
    else:
        _write_ragged(names, rows, out, serialisation.DELIMITERS[form])


def _write_table(names: Sequence[str], rows: Iterator[Row], out: Output) -> None:
    if not names:
        for _ in rows:
            out.line("true")
        return
    table = TextTable(list(map(printable, names)), len(names))
    deadline = time.monotonic() + _SECONDS_MEASURED
    try:
        for row in itertools.islice(rows, _ROWS_MEASURED):
            table.rows.append(list(map(value_text, row.values())))
            if time.monotonic() > deadline:
                break
    finally:
        if table.rows:
            out.line(table.text())
    widths = table.widths()
    for row in rows:
        out.line("  ".join(table.padded(list(map(value_text, row.values())), widths)).rstrip())


def _write_ragged(names: Sequence[str], rows: Iterator[Row], out: Output, delimiter: str) -> None:
    """The header needs the longest lists, so the rows wait in a temporary file."""
    import pickle
    import tempfile

    with tempfile.TemporaryFile() as spool:

        def spooled() -> Iterator[Row]:
            spool.seek(0)
            return (pickle.load(spool) for _ in range(count))

        count = 0
        try:
            for row in rows:
                pickle.dump(row, spool)
                count += 1
        finally:
            if count:
                header = serialisation.columns(names, spooled())
                serialisation.write_rows(
                    header, map(serialisation.flattened, spooled()), out, delimiter
                )
