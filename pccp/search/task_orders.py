"""Gives each pair of tasks that cannot overlap a variable that says which comes first."""

from __future__ import annotations

from typing import Any, Final

from pccp.model.expr import Expr, Op, Operand
from pccp.model.global_definition import unpacked
from pccp.model.meaning import enclosure, make
from pccp.model.model import Model
from pccp.model.reals import bounds_of

#: With more pairs than this, a search gives the tasks their times directly.
_MOST_PAIRS: Final = 50_000


def task_orders(model: Model) -> list[tuple[Operand, Operand]]:
    """Returns, for each pair, two constraints that both say that its first task goes first."""
    orders: list[tuple[Operand, Operand]] = []
    seen: set[tuple[Operand, Operand]] = set()
    for constraint in model.constraints:
        if not (isinstance(constraint, Expr) and constraint.op is Op.GLOBAL):
            continue
        definition, arguments = unpacked(constraint.args)
        if definition.name not in ("cumulative", "disjunctive"):
            continue
        starts, durations = arguments[0], arguments[1]
        if len(orders) + len(starts) * len(starts) // 2 > _MOST_PAIRS:
            continue
        is_unary = definition.name == "disjunctive"
        uses = [1 if is_unary else _least(arguments[2][i]) for i in range(len(starts))]
        capacity = 1 if is_unary else enclosure(arguments[3], bounds_of)[1]
        tasks = [i for i, duration in enumerate(durations) if _least(duration) > 0]
        for position, j in enumerate(tasks):
            for i in tasks[:position]:
                if uses[i] + uses[j] > capacity and (starts[i], starts[j]) not in seen:
                    seen.add((starts[i], starts[j]))
                    is_first = make(Op.LE, make(Op.SUM, starts[i], durations[i]), starts[j])
                    is_not_last = make(Op.LT, starts[i], make(Op.SUM, starts[j], durations[j]))
                    orders.append((is_first, is_not_last))
    return orders


def _least(operand: Operand) -> Any:
    return enclosure(operand, bounds_of)[0]
