"""The default strategy: a greedy suite, shrunk by local search."""

from __future__ import annotations

import contextlib
import heapq
import math
import sys
from collections.abc import Mapping, Sequence

from pccp.covering.demands import Demand
from pccp.covering.kernel.bound import lower_bound
from pccp.covering.kernel.checking import CoverageCheck
from pccp.covering.kernel.coverage_table import CoverageTable
from pccp.covering.kernel.fast_random import FastRandom
from pccp.covering.kernel.greedy import Greedy
from pccp.covering.kernel.rows import Row
from pccp.covering.kernel.shrinking import Shrinking
from pccp.covering.space import Space
from pccp.support import limits
from pccp.support.limits import OutOfTimeError

#: Steps that finding one row fewer may take, for each unit of the square root of the number of
#: combinations. Larger suites need longer to repair.
_PATIENCE = 4_000_000
#: Rows times combinations. Ordering rows exactly takes as long as adding them did, which past this
#: is not worth it.
_ORDERING_WORK = 1_000_000_000
#: Steps for the lower bound, which only serves to end the shrinking early and to be reported.
_BOUND_WORK = 300_000_000
#: Passes over the suite when following weights. One change may free a value for the next pass.
_WEIGHT_PASSES = 2


def load(table: CoverageTable, rows: Sequence[Row]) -> None:
    """Makes copies of these rows the table's suite."""
    table.clear()
    for row in rows:
        table.rows.spend(1)
        table.add(row.copy())


def complete(
    table: CoverageTable,
    space: Space,
    rng: FastRandom,
    *,
    keeps_rows: bool = True,
    most_rows: int = sys.maxsize,
) -> None:
    """Adds greedy rows until all is covered.

    Without `keeps_rows`, it only finds what is possible.
    """
    assert space.example is not None
    if table.uncovered:
        Greedy(table, space.example, rng).complete(keeps_rows, most_rows)


def _patience(table: CoverageTable) -> int:
    return min(_PATIENCE * math.isqrt(table.wanted), limits.SHRINKING_WORK // 3)


def shrink(table: CoverageTable, kept: int, rng: FastRandom) -> int:
    """Makes a complete suite smaller, and returns a lower bound. Time may cut both short."""
    search, bound = Shrinking(table, kept, rng), 1
    with contextlib.suppress(OutOfTimeError):
        bound = lower_bound(table, rng, _BOUND_WORK)
        search.shrink(bound, limits.SHRINKING_WORK, _patience(table))
    table.rows.reset()
    search.go_back()
    return bound


def climb(table: CoverageTable, kept: int, rng: FastRandom) -> None:
    """Changes the rows so that they cover more, for as long as there is time."""
    with contextlib.suppress(OutOfTimeError):
        Shrinking(table, kept, rng).climb(limits.SHRINKING_WORK // 2, _patience(table) // 4)
    table.rows.reset()


def in_order(table: CoverageTable, kept: int) -> list[Row]:
    """Returns the rows, the most useful first, and leaves the table's counts unusable.

    The row that adds least to all the others comes last, and so on backwards.
    """
    if len(table.suite) * table.combinations.size > _ORDERING_WORK:
        return _by_contribution(table, kept)
    rows, reverse = table.suite, []
    # What a row alone covers only grows as others go, so a stale entry is just put back.
    queue = sorted((rows[place].own, -place) for place in range(kept, len(rows)))
    while queue:
        table.rows.spend(1)
        own, key = heapq.heappop(queue)
        if rows[-key].own > own:
            heapq.heappush(queue, (rows[-key].own, key))
        else:
            reverse.append(rows[-key])
            table.discount(rows[-key])
    return rows[:kept] + reverse[::-1]


def _by_contribution(table: CoverageTable, kept: int) -> list[Row]:
    rows = list(table.suite)
    for _ in range(3):
        added = dict(zip(rows, memoryview(CoverageCheck(table, rows).firsts), strict=True))
        rows[kept:] = sorted(rows[kept:], key=added.__getitem__, reverse=True)
    return rows


def follow_weights(
    table: CoverageTable,
    space: Space,
    kept: int,
    weights: Mapping[int, Sequence[float]],
    rng: FastRandom,
) -> None:
    """Where a value covers nothing of its own, another is drawn by the column's weights."""
    rows = table.rows
    for row in table.suite[kept:] * _WEIGHT_PASSES:
        for column, shares in weights.items():
            point, item = rng.share() * sum(shares), space.starts[column]
            for share in shares[:-1]:
                point -= share
                item += point > 0
            rows.reset()
            if rows.assume(item) and rows.repair(row, 1):
                flips = (rows.flips[i] for i in range(rows.flipped))
                if not any(rows.loss(row, literal) for literal in flips):
                    table.rewrite(row)
    rows.reset()


def by_sub_models(space: Space, demand: Demand, kept: Sequence[Row], rng: FastRandom) -> list[Row]:
    """Returns rows made as in PICT: each sub-model's suite gives the values of one new column.

    Rules that join sub-models can make these rows miss some of the demand, or leave none.
    """
    options = []
    for columns, t in demand.sub_models:
        inner = Demand(columns, t, (), demand.negatives, demand.flag)
        found = [*kept, *_suite(space, inner, kept, rng)]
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
    rows = _suite(outer, top, seeds, rng)[len(seeds) :]
    with space.rows.clock.without_time_limit():
        inner_rows = (space.row_with(row.items[: len(space.columns)]) for row in rows)
        return [*kept, *filter(None, inner_rows)]


def _suite(space: Space, demand: Demand, kept: Sequence[Row], rng: FastRandom) -> list[Row]:
    table = demand.coverage_table(space)
    load(table, kept)
    complete(table, space, rng)
    shrink(table, len(kept), rng)
    return table.suite
