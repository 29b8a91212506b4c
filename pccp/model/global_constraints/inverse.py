"""inverse(Xs, Ys): Xs[I] = J exactly when Ys[J] = I."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Final

from pccp.model import ranges
from pccp.model.domain import Domain
from pccp.model.expr import Op, Operand
from pccp.model.global_definition import INTEGER, Global, ListOf, Share
from pccp.model.meaning import make


def _domains(xs: list[Operand], ys: list[Operand]) -> list[tuple[list[Operand], Domain]]:
    positions = Domain(ranges.span(1, len(xs)), [])
    return [(xs, positions), (ys, positions)]


def _holds(xs: list[int], ys: list[int]) -> bool:
    return all(ys[x - 1] == i for i, x in enumerate(xs, 1))


def _decompose(_: Share, xs: list[Operand], ys: list[Operand]) -> Iterator[Operand]:
    for i, x in enumerate(xs, 1):
        for j, y in enumerate(ys, 1):
            yield make(Op.IFF, make(Op.EQ, x, j), make(Op.EQ, y, i))


GLOBAL: Final = Global(
    "inverse",
    {"Xs": ListOf(INTEGER), "Ys": ListOf(INTEGER)},
    "The lists are inverse permutations: Xs[I] = J exactly when Ys[J] = I.",
    holds=_holds,
    decompose=_decompose,
    same_length=("Xs", "Ys"),
    domains=_domains,
)
