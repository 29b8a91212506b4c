"""cumulative(Starts, Durations, Uses, Capacity): the running tasks never use too much."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Final

from pccp.model.domain import NATURALS, Domain
from pccp.model.expr import Op, Operand
from pccp.model.global_definition import INTEGER, Global, ListOf, Share, refuse_negative
from pccp.model.meaning import make


def _check(_: object, durations: list[Operand], uses: list[Operand], __: Operand) -> None:
    refuse_negative("Durations", "cumulative", durations)
    refuse_negative("Uses", "cumulative", uses)


def _domains(
    _: object, durations: list[Operand], uses: list[Operand], __: Operand
) -> list[tuple[list[Operand], Domain]]:
    return [(durations, NATURALS), (uses, NATURALS)]


def _holds(starts: list[int], durations: list[int], uses: list[int], capacity: int) -> bool:
    changes = [(start, uses[i]) for i, start in enumerate(starts)]
    changes += [(start + durations[i], -uses[i]) for i, start in enumerate(starts)]
    load = 0
    for _, change in sorted(changes):
        load += change
        if load > capacity:
            return False
    return capacity >= 0


def _decompose(
    _: Share,
    starts: list[Operand],
    durations: list[Operand],
    uses: list[Operand],
    capacity: Operand,
) -> Iterator[Operand]:
    """The load rises only where a task starts, so only those times are checked."""
    yield make(Op.LE, 0, capacity)
    tasks = [i for i in range(len(starts)) if durations[i] != 0 and uses[i] != 0]
    ends = [make(Op.SUM, start, durations[i]) for i, start in enumerate(starts)]
    for j in tasks:
        load: list[Operand] = []
        for i in tasks:
            has_begun = make(Op.LE, starts[i], starts[j])
            is_running = make(Op.AND, has_begun, make(Op.LT, starts[j], ends[i]))
            load.append(_times(uses[i], make(Op.LT, 0, durations[i]) if i == j else is_running))
        yield make(Op.LE, make(Op.SUM, *load), capacity)


def _times(use: Operand, condition: Operand) -> Operand:
    return make(Op.SCALE if isinstance(use, int) else Op.MUL, use, condition)


GLOBAL: Final = Global(
    "cumulative",
    {
        "Starts": ListOf(INTEGER),
        "Durations": ListOf(INTEGER),
        "Uses": ListOf(INTEGER),
        "Capacity": INTEGER,
    },
    "At each time, the uses of the tasks that are running add up to at most the capacity.",
    holds=_holds,
    decompose=_decompose,
    same_length=("Starts", "Durations", "Uses"),
    domains=_domains,
    check=_check,
)
