"""Writes the answer to `solve` row by row."""

from __future__ import annotations

from collections.abc import Iterator

from pccp.queries import row_output
from pccp.queries.output import Output
from pccp.queries.row_output import Row
from pccp.queries.solve.result import Solutions
from pccp.support.errors import Interruption, LimitError


def write(solutions: Solutions, rows: Iterator[Row], out: Output) -> None:
    """`rows` are the solutions as they come. If they are cut short, the best so far is written."""
    one_shape = out.form in ("csv", "tsv") and solutions._has_one_shape()
    row_output.write(solutions._variables, _with_the_best_so_far(rows), out, one_shape=one_shape)


def _with_the_best_so_far(rows: Iterator[Row]) -> Iterator[Row]:
    try:
        yield from rows
    except (LimitError, Interruption) as error:
        if isinstance(error.partial, dict):
            yield error.partial
        raise
