"""Measures exactly which combinations the rows of a suite cover, and which they miss."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from pccp.backends.sat.learning import solver_for
from pccp.covering import compact
from pccp.covering.demands import Demand
from pccp.covering.kernel.checking import CoverageCheck
from pccp.covering.kernel.coverage_table import EXCLUDED, UNKNOWN, CoverageTable
from pccp.covering.kernel.fast_random import FastRandom
from pccp.covering.kernel.greedy import confirm_the_easy
from pccp.covering.kernel.rows import Row
from pccp.covering.space import Space

#: So many of the missing combinations are named.
MOST_MISSING = 1000
#: If a complete suite has so many rows, combinations are quicker to try one by one.
_MANY_ROWS = 32


class Measure(NamedTuple):
    covered: int
    possible: int
    is_exact: bool
    #: Some possible combinations that no row has, each as a list of items.
    missing: list[list[int]]
    #: For each prefix of the suite, the number of combinations that it covers.
    curve: list[int]


def exactly(table: CoverageTable, space: Space, demand: Demand, rows: Sequence[Row]) -> Measure:
    """Measures the rows. Completing the suite shows which missing combinations are possible."""
    check = CoverageCheck(table, list(rows))
    curve, left = list(itertools.accumulate(memoryview(check.firsts))), check.left
    table.keep_only(left)
    assert space.example is not None
    if table.combinations.fullest(table.status) >= _MANY_ROWS:
        table.keep_only(confirm_the_easy(table, left, space.example))
    if any(table.status[number] == UNKNOWN for number in memoryview(table.all_uncovered())):
        compact.complete(table, space, FastRandom(0), keeps_rows=False)
    possible = (number for number in memoryview(left) if table.status[number] != EXCLUDED)
    missing = [
        table.items_of(number)[: None if demand.flag is None else -1]
        for number in itertools.islice(possible, MOST_MISSING)
    ]
    return Measure(curve[-1] if curve else 0, table.wanted, True, missing, curve)


def check_valid(space: Space, rows: Sequence[Row]) -> None:
    """Checks each row independently: on the unsimplified formula, and with a new solver."""
    solver = solver_for(space.formula, space.rows.clock)
    for row in rows:
        if not solver.solve([space.literals[item] for item in memoryview(row.items)], None):
            raise AssertionError("a row of the suite is no solution")
