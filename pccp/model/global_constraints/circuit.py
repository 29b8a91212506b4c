"""circuit(Next): following Next from 1 visits every position once, and returns."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Final

from pccp.model import ranges
from pccp.model.domain import Domain
from pccp.model.expr import Op, Operand
from pccp.model.global_definition import INTEGER, Global, ListOf, Share
from pccp.model.meaning import make


def _domains(successors: list[Operand]) -> list[tuple[list[Operand], Domain]]:
    return [(successors, Domain(ranges.span(1, len(successors)), []))]


def _holds(successors: list[int]) -> bool:
    position = 1
    for step in range(1, len(successors) + 1):
        position = successors[position - 1]
        if (position == 1) != (step == len(successors)):
            return False
    return True


def _decompose(share: Share, successors: list[Operand]) -> Iterator[Operand]:
    """The walk from 1 first returns after as many steps as there are positions."""
    # The walk implies these, but propagation and sampling would not see it.
    if len(successors) > 1:
        yield make(Op.ALL_DIFFERENT, *successors)
        for own, successor in enumerate(successors, 1):
            yield make(Op.NE, successor, own)
    position: Operand = 1
    for step in range(1, len(successors) + 1):
        position = share(make(Op.ELEMENT, position, *successors))
        yield make(Op.EQ if step == len(successors) else Op.NE, position, 1)


GLOBAL: Final = Global(
    "circuit",
    {"Next": ListOf(INTEGER)},
    "Following Next from 1 visits every position once, and returns to 1.",
    holds=_holds,
    decompose=_decompose,
    domains=_domains,
)
