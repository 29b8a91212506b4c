"""Describes how solutions were drawn: the methods, and the outline of a cover."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from pccp.backends.arrays import spans
from pccp.backends.arrays.columns import Column
from pccp.counting.methods import names_text
from pccp.counting.products import ProductSpace
from pccp.model.model import Variable
from pccp.sampling.boxes.rejection import BoxRejection
from pccp.support.text import plural

#: Components that are named, which is about a screen.
_MOST_LINES = 40


def method_lines(parts: Sequence[ProductSpace]) -> list[str]:
    found = (pair for part in parts for pair in part.components())
    return abridged([line(names, space.description()) for names, space in found if names])


def abridged(every: list[str]) -> list[str]:
    lines = list(dict.fromkeys(every))
    more = len(lines) - _MOST_LINES
    return lines[:_MOST_LINES] + [f"and {plural(more, 'more component')}"] * (more > 0)


def line(names: list[str], method: str) -> str:
    return f"{names_text(names)}: {method}"


def outline(parts: Sequence[ProductSpace]) -> Column | None:
    """Returns a row of four ends for each box, if just two numbers are shown and are its axes."""
    found = [box for part in parts for box in _outline(part)]
    return np.concatenate(found) if found else None


def _outline(part: ProductSpace) -> Iterator[Column]:
    leaves = part.leaves()
    if len(leaves) != 2:
        return
    for space, targets in part.factors:
        if (
            not isinstance(space, BoxRejection)
            or space.successor
            or not set(leaves) <= set(targets)
        ):
            continue
        axes = [axis for leaf in leaves if isinstance(axis := targets[leaf], Variable)]
        for cover in (component.cover for component in space.components):
            ends = dict(zip(cover.checker.shown, cover.spans, strict=False))
            if len(axes) == 2 and all(axis in ends and not axis.domain.symbols for axis in axes):
                sides = [
                    spans.floats_of(space.axes.values(axis, end))
                    + (0 if axis.domain.reals else half)
                    for axis in axes
                    for end, half in zip(ends[axis], (-0.5, 0.5), strict=True)
                ]
                yield np.stack(sides, axis=1)
