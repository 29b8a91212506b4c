"""The default strategy: a greedy suite, shrunk by local search."""

from __future__ import annotations

import contextlib
import heapq
import math
import sys
from collections.abc import Mapping, Sequence

from pccp.covering.demands import Demand
from pccp.covering.kernel.bound import lower_bound
from pccp.covering.kernel.chance import Chance
from pccp.covering.kernel.checking import Check
from pccp.covering.kernel.greedy import Greedy
from pccp.covering.kernel.ledger import Ledger
from pccp.covering.kernel.rows import Row
from pccp.covering.kernel.shrinking import Shrinking
from pccp.covering.space import Space
from pccp.support import limits
from pccp.support.limits import OutOfTimeError

#: The work that finding one row fewer may take, times the square root of the combinations.
_PATIENCE = 4_000_000
#: Ordering rows exactly takes as long as adding them did, which past this is not worth it.
_ORDERING_WORK = 1_000_000_000
_BOUND_WORK = 300_000_000
_WEIGHT_PASSES = 2


def load(ledger: Ledger, rows: Sequence[Row]) -> None:
    ledger.clear()
    for row in rows:
        ledger.rows.spend(1)
        ledger.add(row.copy())


def complete(
    ledger: Ledger,
    space: Space,
    chance: Chance,
    *,
    keeps_rows: bool = True,
    most_rows: int = sys.maxsize,
) -> None:
    assert space.example is not None
    if ledger.uncovered:
        Greedy(ledger, space.example, chance).complete(keeps_rows, most_rows)


def _patience(ledger: Ledger) -> int:
    return min(_PATIENCE * math.isqrt(ledger.wanted), limits.SHRINKING_WORK // 3)


def shrink(ledger: Ledger, kept: int, chance: Chance) -> int:
    """Makes a complete suite smaller, and returns a lower bound. Time may cut both short."""
    search, bound = Shrinking(ledger, kept, chance), 1
    with contextlib.suppress(OutOfTimeError):
        bound = lower_bound(ledger, chance, _BOUND_WORK)
        search.shrink(bound, limits.SHRINKING_WORK, _patience(ledger))
    ledger.rows.reset()
    search.go_back()
    return bound


def climb(ledger: Ledger, kept: int, chance: Chance) -> None:
    """Changes the rows so that they cover more, for as long as there is time."""
    with contextlib.suppress(OutOfTimeError):
        Shrinking(ledger, kept, chance).climb(limits.SHRINKING_WORK // 2, _patience(ledger) // 4)
    ledger.rows.reset()


def in_order(ledger: Ledger, kept: int) -> list[Row]:
    """Last comes the row that adds least to all others, and so on. It uses the ledger up."""
    if len(ledger.suite) * ledger.combinations.size > _ORDERING_WORK:
        return _by_contribution(ledger, kept)
    rows, reverse = ledger.suite, []
    # What a row alone covers only grows as others go, so a stale entry is just put back.
    queue = sorted((rows[place].own, -place) for place in range(kept, len(rows)))
    while queue:
        ledger.rows.spend(1)
        own, key = heapq.heappop(queue)
        if rows[-key].own > own:
            heapq.heappush(queue, (rows[-key].own, key))
        else:
            reverse.append(rows[-key])
            ledger.discount(rows[-key])
    return rows[:kept] + reverse[::-1]


def _by_contribution(ledger: Ledger, kept: int) -> list[Row]:
    rows = list(ledger.suite)
    for _ in range(3):
        added = dict(zip(rows, memoryview(Check(ledger, rows).firsts), strict=True))
        rows[kept:] = sorted(rows[kept:], key=added.__getitem__, reverse=True)
    return rows


def follow_weights(
    ledger: Ledger, space: Space, kept: int, weights: Mapping[int, Sequence[float]], chance: Chance
) -> None:
    """Where a value covers nothing of its own, another is drawn by the column's weights."""
    rows = ledger.rows
    for row in ledger.suite[kept:] * _WEIGHT_PASSES:
        for column, shares in weights.items():
            point, item = chance.share() * sum(shares), space.starts[column]
            for share in shares[:-1]:
                point -= share
                item += point > 0
            rows.reset()
            if rows.assume(item) and rows.repair(row, 1):
                flips = (rows.flips[i] for i in range(rows.flipped))
                if not any(rows.stake(row, literal) for literal in flips):
                    ledger.rewrite(row)
    rows.reset()


def by_sub_models(space: Space, demand: Demand, kept: Sequence[Row], chance: Chance) -> list[Row]:
    """As in PICT: each sub-model gets a suite, whose rows are then the values of one column.

    Rules that join sub-models can make these rows miss some of the demand, or leave none.
    """
    options = []
    for columns, t in demand.sub_models:
        inner = Demand(columns, t, (), demand.negatives, demand.flag)
        found = [*kept, *_suite(space, inner, kept, chance)]
        tuples = dict.fromkeys(tuple(row.items[c] for c in columns) for row in found)
        options.append({items: [[item] for item in items] for items in tuples})
    outer = space.extended(options, space.rows.clock)
    if outer.example is None:
        return list(kept)
    inside = {column for columns, _ in demand.sub_models for column in columns}
    added = range(len(space.columns), len(outer.columns))
    columns_left = [*(column for column in demand.columns if column not in inside), *added]
    items = (item for column in added for item in outer.items(column))
    negatives = demand.negatives.union(
        item for item in items if not demand.negatives.isdisjoint(outer.value(item)[1])
    )
    top = Demand(columns_left, min(demand.t, len(columns_left)), (), negatives, demand.flag)
    seeds = [seed for row in kept if (seed := outer.row_with(row.items)) is not None]
    rows = _suite(outer, top, seeds, chance)[len(seeds) :]
    with space.rows.clock.without_time_limit():
        inner_rows = (space.row_with(row.items[: len(space.columns)]) for row in rows)
        return [*kept, *filter(None, inner_rows)]


def _suite(space: Space, demand: Demand, kept: Sequence[Row], chance: Chance) -> list[Row]:
    ledger = demand.ledger(space)
    load(ledger, kept)
    complete(ledger, space, chance)
    shrink(ledger, len(kept), chance)
    return ledger.suite
