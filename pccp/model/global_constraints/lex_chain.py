"""lex_chain(Rows): each row is lexicographically no greater than the next."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import Final

from pccp.model.expr import Op, Operand
from pccp.model.global_definition import INTEGER, Global, ListOf, Share
from pccp.model.meaning import make


def _holds(rows: list[list[int]]) -> bool:
    return rows == sorted(rows)


def _decompose(share: Share, rows: list[list[Operand]]) -> Iterator[Operand]:
    """From the last position back: x <= y if the rest is in order, and x < y if it is not."""
    for xs, ys in pairwise(rows):
        in_order: Operand = 1
        for x, y in zip(xs[::-1], ys[::-1], strict=True):
            in_order = make(Op.LT, x, make(Op.SUM, y, share(in_order)))
        yield in_order


GLOBAL: Final = Global(
    "lex_chain",
    {"Rows": ListOf(ListOf(INTEGER))},
    "The rows are in lexicographic order. Equal ones are allowed.",
    holds=_holds,
    decompose=_decompose,
    is_reserved=True,
)
