"""disjunctive(Starts, Durations): no two tasks overlap."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Final

from pccp.model.domain import NATURALS, Domain
from pccp.model.expr import Op, Operand
from pccp.model.global_definition import INTEGER, Global, ListOf, Share, refuse_negative
from pccp.model.meaning import make


def _check(_: list[Operand], durations: list[Operand]) -> None:
    refuse_negative("Durations", "disjunctive", durations)


def _domains(_: list[Operand], durations: list[Operand]) -> list[tuple[list[Operand], Domain]]:
    return [(durations, NATURALS)]


def _holds(starts: list[int], durations: list[int]) -> bool:
    tasks = sorted([task for task in zip(starts, durations, strict=True) if task[1] > 0])
    return all(sum(tasks[i - 1]) <= tasks[i][0] for i in range(1, len(tasks)))


def _decompose(_: Share, starts: list[Operand], durations: list[Operand]) -> Iterator[Operand]:
    tasks = [i for i, duration in enumerate(durations) if duration != 0]
    ends = [make(Op.SUM, start, durations[i]) for i, start in enumerate(starts)]
    for position, i in enumerate(tasks):
        for j in tasks[:position]:
            varying = [durations[k] for k in (j, i) if not isinstance(durations[k], int)]
            orders = [make(Op.LE, ends[j], starts[i]), make(Op.LE, ends[i], starts[j])]
            yield make(Op.OR, *orders, *[make(Op.EQ, duration, 0) for duration in varying])


GLOBAL: Final = Global(
    "disjunctive",
    {"Starts": ListOf(INTEGER), "Durations": ListOf(INTEGER)},
    "No two tasks overlap. One of no duration overlaps nothing.",
    holds=_holds,
    decompose=_decompose,
    same_length=("Starts", "Durations"),
    domains=_domains,
    check=_check,
)
