"""Makes a suite by one of the strategies."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pccp.covering import compact
from pccp.covering.demands import Demand
from pccp.covering.kernel.coverage_table import CoverageTable
from pccp.covering.kernel.fast_random import FastRandom
from pccp.covering.kernel.random_search import RandomRowSearch
from pccp.covering.kernel.rows import Row
from pccp.covering.space import Space
from pccp.support.limits import OutOfTimeError

#: After so many rows in a row that cover nothing new, the rest is covered greedily.
_IDLE_ROWS = 100
#: Shrinking seldom makes a greedy suite smaller than by this factor.
_SHRINKS_BY = 4


class SuiteRequest(NamedTuple):
    demand: Demand
    #: The rows that the suite starts with.
    kept: Sequence[Row]
    #: The most rows, or None for a complete suite.
    most_rows: int | None
    rng: FastRandom


class BuiltSuite(NamedTuple):
    rows: list[Row]
    #: The coverage table, if one was made that knows which combinations are possible.
    table: CoverageTable | None
    lower_bound: int | None


def by_local_search(
    space: Space, request: SuiteRequest, weights: Mapping[int, Sequence[float]]
) -> BuiltSuite:
    """Builds a greedy suite and shrinks it. Once it is complete, a time limit only ends that."""
    demand, kept, most, rng = request
    clock, fixed = space.rows.clock, len(kept)
    table = demand.coverage_table(space)
    if demand.sub_models:
        rows = compact.by_sub_models(space, demand, kept, rng)
        with clock.without_time_limit():
            compact.load(table, rows)
            compact.complete(table, space, rng)
        bound = None
    else:
        compact.load(table, kept)
        if most is None:
            compact.complete(table, space, rng)
        elif not _start(table, space, request, most):
            return _without_a_table(space, request, table.suite[:most])
        bound = None if table.uncovered else compact.shrink(table, fixed, rng)
    # Only a complete suite has shown which combinations are possible.
    known = None if table.uncovered else table
    with clock.without_time_limit():
        if not demand.sub_models:
            compact.follow_weights(table, space, fixed, weights, rng)
        rows = compact.in_order(table, fixed)
        if most is None or len(rows) <= most:
            return BuiltSuite(rows, known, bound)
        compact.load(table, rows[:most])
    compact.climb(table, fixed, rng)
    with clock.without_time_limit():
        return BuiltSuite(compact.in_order(table, fixed), known, bound)


def _start(table: CoverageTable, space: Space, request: SuiteRequest, most: int) -> bool:
    """Adds greedy rows, but no more than could shrink to `most`. Returns False if time runs out."""
    try:
        compact.complete(table, space, request.rng, most_rows=_SHRINKS_BY * most)
    except OutOfTimeError:
        return False
    return True


def _without_a_table(space: Space, request: SuiteRequest, rows: list[Row]) -> BuiltSuite:
    with space.rows.clock.without_time_limit():
        space.rows.reset()
        return by_random_search(space, request._replace(kept=rows), [], [])


def by_random_search(
    space: Space, request: SuiteRequest, targets: list[float], unseen: list[int]
) -> BuiltSuite:
    """Builds a suite row by row, by FrequencyDiff or, with no targets, by RandomSearch."""
    search, rows = RandomRowSearch(space.rows, targets, unseen, request.rng), list(request.kept)
    for kept in rows:
        search.note(kept)
    if request.most_rows is not None:
        while len(rows) < request.most_rows and (row := search.next()) is not None:
            rows.append(row)
        return BuiltSuite(rows, None, None)
    table = request.demand.coverage_table(space)
    compact.load(table, rows)
    useful = len(rows)
    while table.uncovered and len(rows) < useful + _IDLE_ROWS and (row := search.next()):
        table.add(row)
        rows.append(row)
        useful = len(rows) if row.own else useful
    compact.load(table, rows[:useful])
    compact.complete(table, space, request.rng)
    return BuiltSuite(list(table.suite), table, None)
