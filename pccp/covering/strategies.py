"""Makes a suite by one of the strategies."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pccp.covering import compact
from pccp.covering.demands import Demand
from pccp.covering.kernel.chance import Chance
from pccp.covering.kernel.descents import Descents
from pccp.covering.kernel.ledger import Ledger
from pccp.covering.kernel.rows import Row
from pccp.covering.space import Space
from pccp.support.limits import OutOfTimeError

#: After so many rows in a row that cover nothing new, the rest is covered greedily.
_IDLE_ROWS = 100
#: Shrinking seldom makes a greedy suite smaller than by this factor.
_SHRINKS_BY = 4


class Order(NamedTuple):
    demand: Demand
    #: The suite starts with these.
    kept: Sequence[Row]
    #: None for a complete suite.
    most_rows: int | None
    chance: Chance


class Made(NamedTuple):
    rows: list[Row]
    #: If one was needed, it knows already which combinations are possible.
    ledger: Ledger | None
    lower_bound: int | None


def by_local_search(space: Space, order: Order, weights: Mapping[int, Sequence[float]]) -> Made:
    """Once the suite is complete, running out of time only ends the shrinking."""
    demand, kept, most, chance = order
    clock, fixed = space.rows.clock, len(kept)
    ledger = demand.ledger(space)
    if demand.sub_models:
        rows = compact.by_sub_models(space, demand, kept, chance)
        with clock.without_time_limit():
            compact.load(ledger, rows)
            compact.complete(ledger, space, chance)
        bound = None
    else:
        compact.load(ledger, kept)
        if most is None:
            compact.complete(ledger, space, chance)
        elif not _start(ledger, space, order, most):
            return _without_a_ledger(space, order, ledger.suite[:most])
        bound = None if ledger.uncovered else compact.shrink(ledger, fixed, chance)
    # Only a complete suite has shown which combinations are possible.
    known = None if ledger.uncovered else ledger
    with clock.without_time_limit():
        if not demand.sub_models:
            compact.follow_weights(ledger, space, fixed, weights, chance)
        rows = compact.in_order(ledger, fixed)
        if most is None or len(rows) <= most:
            return Made(rows, known, bound)
        compact.load(ledger, rows[:most])
    compact.climb(ledger, fixed, chance)
    with clock.without_time_limit():
        return Made(compact.in_order(ledger, fixed), known, bound)


def _start(ledger: Ledger, space: Space, order: Order, most: int) -> bool:
    """Greedy rows, unless they get too many to shrink to `most`. False if time runs out."""
    try:
        compact.complete(ledger, space, order.chance, most_rows=_SHRINKS_BY * most)
    except OutOfTimeError:
        return False
    return True


def _without_a_ledger(space: Space, order: Order, rows: list[Row]) -> Made:
    with space.rows.clock.without_time_limit():
        space.rows.reset()
        return by_descents(space, order._replace(kept=rows), [], [])


def by_descents(space: Space, order: Order, targets: list[float], unseen: list[int]) -> Made:
    descents, rows = Descents(space.rows, targets, unseen, order.chance), list(order.kept)
    for kept in rows:
        descents.note(kept)
    if order.most_rows is not None:
        while len(rows) < order.most_rows and (row := descents.next()) is not None:
            rows.append(row)
        return Made(rows, None, None)
    ledger = order.demand.ledger(space)
    compact.load(ledger, rows)
    useful = len(rows)
    while ledger.uncovered and len(rows) < useful + _IDLE_ROWS and (row := descents.next()):
        ledger.add(row)
        rows.append(row)
        useful = len(rows) if row.own else useful
    compact.load(ledger, rows[:useful])
    compact.complete(ledger, space, order.chance)
    return Made(list(ledger.suite), ledger, None)
