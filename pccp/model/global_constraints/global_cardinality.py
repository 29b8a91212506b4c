"""global_cardinality(Xs, Pairs): each value is taken as often as its count says."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Final

from pccp.model.domain import Domain, domain_of
from pccp.model.expr import Op, Operand
from pccp.model.global_definition import (
    INTEGER,
    KNOWN_VALUE,
    VALUE,
    BadArgumentError,
    Fields,
    Global,
    ListOf,
    Share,
)
from pccp.model.meaning import make


def _check(_: list[Operand], pairs: list[list[Operand]]) -> None:
    if len({pair[0] for pair in pairs}) < len(pairs):
        raise BadArgumentError("Pairs", "a value stands in two of these pairs")


def _domains(xs: list[Operand], pairs: list[list[Operand]]) -> list[tuple[list[Operand], Domain]]:
    return [(xs, domain_of([pair[0] for pair in pairs]))]


def _holds(xs: list[Operand], pairs: list[list[Operand]]) -> bool:
    return all(xs.count(pair[0]) == pair[1] for pair in pairs)


def _decompose(_: Share, xs: list[Operand], pairs: list[list[Operand]]) -> Iterator[Operand]:
    for value, count in pairs:
        yield make(Op.EQ, count, make(Op.SUM, *[make(Op.EQ, x, value) for x in xs]))
    # The others imply this, but propagation would not see it.
    yield make(Op.EQ, make(Op.SUM, *[pair[1] for pair in pairs]), len(xs))


GLOBAL: Final = Global(
    "global_cardinality",
    {"Xs": ListOf(VALUE), "Pairs": ListOf(Fields(Value=KNOWN_VALUE, Count=INTEGER))},
    "Each item is one of the values, and each value stands as often as its count says.",
    holds=_holds,
    decompose=_decompose,
    domains=_domains,
    check=_check,
    is_reserved=True,
)
