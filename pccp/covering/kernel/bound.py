"""A lower bound on the size of a complete suite: combinations of which no two fit one row.

They are a clique of the incompatibility graph, which is found greedily from several orders.
"""

from __future__ import annotations

from librt.vecs import append, vec
from mypy_extensions import i64

from pccp.covering.kernel.coverage_table import CoverageTable
from pccp.covering.kernel.fast_random import FastRandom
from pccp.covering.kernel.greedy import hardest_first


def lower_bound(table: CoverageTable, rng: FastRandom, work: int) -> int:
    """Returns a bound within `work` steps. The table's suite must be complete.

    The candidates are the combinations that only one row has, since those are the rarest.
    """
    rare = vec[i64]([n for n in range(table.combinations.size) if table.is_covered_once(n)])
    end = int(table.rows.state.work) + work
    best = max(1, int(table.combinations.fullest(table.status)))
    for _ in range(8):
        if best < len(table.suite) and table.rows.state.work < end:
            best = max(best, _exclusive(table, hardest_first(table, rare, rng), end))
    return best


def _exclusive(table: CoverageTable, candidates: vec[i64], end: int) -> int:
    """Returns the size of a greedy clique among the candidates."""
    rows = table.rows
    members: list[vec[i64]] = []
    for number in candidates:
        if rows.state.work > end:
            break
        items = vec[i64]()
        rows.reset()
        for item in table.items_of(number):
            items = append(items, i64(item))
            rows.assume(item)
        rows.spend(20)
        compatible = _first_that_fits(table, members)
        if compatible < 0:
            members.append(items)
        else:
            # What fitted this one may well fit the next.
            members[0], members[compatible] = members[compatible], members[0]
    rows.reset()
    return len(members)


def _first_that_fits(table: CoverageTable, members: list[vec[i64]]) -> i64:
    """Returns the first member that propagation allows beside the assumed items, or -1."""
    rows = table.rows
    size = rows.state.size
    for place in range(i64(len(members))):
        fits = True
        rows.state.work += 2
        for item in members[place]:
            fits = fits and not rows.is_excluded(item)
        if fits:
            for item in members[place]:
                fits = fits and rows.assume(item)
            rows.state.undo(size)
        if fits:
            return place
    return -1
