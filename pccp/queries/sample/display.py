"""Writes the answer to `sample` as its rows are drawn."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import Any

from pccp.queries import row_output
from pccp.queries.output import Output
from pccp.queries.sample import arrays, columns
from pccp.queries.sample.stream import SampleStream
from pccp.sampling.batches import Batch, size_of

#: A picture gains nothing from more rows than this.
_ROWS_PLOTTED = 100_000

#: It passes on what `SampleStream.batches` yields, without the sizes, and may show progress.
Watcher = Callable[[Iterator[tuple[int, Any]]], Iterator[Any]]


def write(
    samples: SampleStream, watched: Watcher, out: Output, *, one_shape: bool, for_plot: bool
) -> list[Batch]:
    """Returns the batches for a plot, if they are wanted."""
    example, first = samples.drawing.sampler.example, list[Batch]()

    def batches() -> Iterator[Batch]:
        rows = 0
        for batch in watched(samples.batches()):
            if for_plot and rows < _ROWS_PLOTTED:
                first.append(batch)
                rows += size_of(batch)
            yield batch

    if not one_shape or out.form == "table":
        dicts = (row for batch in batches() for row in arrays.dicts_of(batch))
        row_output.write(list(example), dicts, out, one_shape=False)
        return first
    columns.write_header(example, out)
    spell = functools.partial(columns.lines, out.form)
    # Spelling rows takes longer than drawing them, so workers do that too where they can.
    for texts in map(spell, batches()) if for_plot else watched(samples.batches(spell)):
        out.write_all(texts)
    return first


def plot(samples: SampleStream, batches: list[Batch], path: str) -> None:
    arrays.drawn_rows(batches, sum(map(size_of, batches)), samples.drawing).plot(path)
