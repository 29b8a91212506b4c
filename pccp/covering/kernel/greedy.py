"""Adds rows until a suite is complete, and finds out on the way which combinations are possible.

Rows are built one at a time. Each starts from the hardest uncovered combination, and takes in as
many more as unit propagation and a local repair allow.
"""

from __future__ import annotations

from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i64, u8

from pccp.backends.sat.propagation import OPEN
from pccp.covering.kernel.coverage_table import POSSIBLE, UNKNOWN, CoverageTable
from pccp.covering.kernel.fast_random import FastRandom
from pccp.covering.kernel.rows import Row

#: Combinations that may fail to fit one row before it is closed, beside one for each column.
_FAILURES: Final = 200
#: Buckets of the counting sort that orders the combinations by hardness.
_LEVELS: Final = 1024
#: A row looks at so many pending combinations, and at more for each value that it may still take.
_LEAST_SCAN: Final = 500
_SCAN_FOR_A_VALUE: Final = 4


def hardest_first(table: CoverageTable, numbers: vec[i64], rng: FastRandom) -> vec[i64]:
    """Sorts combinations by how much their items imply, with ties shuffled.

    Those that imply most come first, since they fit the fewest rows.
    """
    rows, combinations = table.rows, table.combinations
    implied = vec[i64]([0] * len(rows.column_of))
    for item in range(i64(len(implied))):
        rows.reset()
        rows.spend(1)
        rows.assume(item)
        implied[item] = rows.state.size
    rows.reset()
    most = max([int(count) for count in implied] + [1]) * len(combinations.items)
    for i in range(i64(len(numbers))):
        j = rng.below(i + 1)
        numbers[i], numbers[j] = numbers[j], numbers[i]
    starts = vec[i64]([0] * (_LEVELS + 2))
    ordered = vec[i64]([0] * len(numbers))
    for is_placing in (False, True):
        for number in numbers:
            rows.spend(1)
            combinations.decode(number)
            total: i64 = 0
            for i in range(combinations.length):
                total += implied[combinations.items[i]]
            level = _LEVELS - total * _LEVELS // i64(most)
            if is_placing:
                ordered[starts[level]] = number
                starts[level] += 1
            else:
                starts[level + 1] += 1
        for level in range(0 if is_placing else _LEVELS + 1):
            starts[level + 1] += starts[level]
    return ordered


def confirm_the_easy(table: CoverageTable, numbers: vec[i64], example: Row) -> vec[i64]:
    """Settles the combinations that propagation or a repair of the example can.

    Returns the rest.
    """
    rows, combinations = table.rows, table.combinations
    left = vec[i64]()
    for number in numbers:
        if table.status[number] != UNKNOWN:
            continue
        combinations.decode(number)
        rows.reset()
        rows.spend(1)
        fits = True
        for i in range(combinations.length):
            fits = fits and rows.assume(combinations.items[i])
        if not fits:
            table.exclude(number)
        elif rows.repair(example, 1):
            table.status[number] = POSSIBLE
        else:
            left = append(left, number)
    rows.reset()
    return left


@final
class Greedy:
    def __init__(self, table: CoverageTable, example: Row, rng: FastRandom) -> None:
        self._table = table
        self._rows = table.rows
        self._rng = rng
        self._example = example
        self._pending = hardest_first(table, table.all_uncovered(), rng)
        self._none_skipped = vec[u8]([0] * table.rows.width)

    def complete(self, keeps_rows: bool, most_rows: int) -> None:
        """Covers what is left.

        Without `keeps_rows` it only finds what is possible, which is quicker.
        """
        table = self._table
        first: i64 = 0
        while table.uncovered > 0 and len(table.suite) < most_rows:
            if len(self._pending) - first > 2 * table.uncovered + 1000:
                self._pending = vec[i64]([n for n in self._pending if table.is_uncovered(n)])
                first = 0
            number = self._pending[first]
            first += 1
            self._rows.spend(1)
            row = self._witness(number) if table.is_uncovered(number) else None
            if row is not None:
                unknown = self._fill(row, first)
                if keeps_rows:
                    table.add(row)
                else:
                    table.mark_covered(row, self._pending, first - 1)
                self._example = row
                for other in unknown:
                    if table.is_uncovered(other):
                        self._witness(other)
        self._rows.reset()

    def _witness(self, number: i64) -> Row | None:
        """Returns a row with the combination, which stays assumed, or else excludes it."""
        table = self._table
        row = self._rows.assuming(table.items_of(number), self._example)
        if row is None:
            table.exclude(number)
        else:
            table.status[number] = POSSIBLE
        return row

    def _fill(self, row: Row, first: i64) -> vec[i64]:
        """Fits more combinations into a row. Returns those that failed and may be impossible."""
        table, rows, pending = self._table, self._rows, self._pending
        combinations, state = table.combinations, rows.state
        unknown = vec[i64]()
        failures: i64 = 0
        # With wide columns few combinations fit a row, and trying all would take quadratic time.
        end = min(i64(len(pending)), first + self._scan_length())
        for position in range(first, end):
            number = pending[position]
            combinations.decode(number)
            is_excluded = False
            for i in range(combinations.length):
                is_excluded = is_excluded or rows.is_excluded(combinations.items[i])
            if is_excluded or not table.is_uncovered(number) or self._fits(row):
                continue
            failures += 1
            if table.status[number] == UNKNOWN:
                unknown = append(unknown, number)
            elif failures > _FAILURES + rows.width + len(unknown):
                break
        rows.spend(end - first)
        self._close(row, end < len(pending))
        state.undo(1)
        return unknown

    def _scan_length(self) -> i64:
        """Returns how many combinations to try: a few times the work of closing the row."""
        rows = self._rows
        open_items: i64 = 0
        for literal in rows.columns.items:
            if rows.state.values[literal] == OPEN:
                open_items += 1
        return _LEAST_SCAN + _SCAN_FOR_A_VALUE * open_items * len(self._table.combinations.found)

    def _fits(self, row: Row) -> bool:
        """Tries to put the last decoded combination into the row. If it fits, it stays assumed."""
        rows, combinations = self._rows, self._table.combinations
        size = rows.state.size
        for i in range(combinations.length):
            if not rows.assume(combinations.items[i]):
                rows.state.undo(size)
                return False
        return rows.state.size == size or self._follow(row, size)

    def _follow(self, row: Row, size: i64) -> bool:
        """Repairs the row to match the assumptions from `size` on, or else retracts those."""
        rows = self._rows
        assumed = rows.state.size
        repaired = rows.repair(row, size)
        if repaired:
            rows.rewrite(row)
        rows.state.undo(assumed if repaired else size)
        return repaired

    def _close(self, row: Row, seeks_gain: bool) -> None:
        """Gives each open column its best value if `seeks_gain`, and else a random one."""
        rows = self._rows
        for column in range(rows.width):
            first, size = rows.columns.starts[column], rows.state.size
            item = first + self._rng.below(rows.columns.starts[column + 1] - first)
            if seeks_gain and rows.state.values[rows.columns.items[row.items[column]]] == OPEN:
                item = self._best_item(row, column, item)
            if not rows.assume(item):
                rows.state.undo(size)
            elif rows.state.size > size:
                self._follow(row, size)

    def _best_item(self, row: Row, column: i64, start: i64) -> i64:
        """Returns the item that covers most with the row's others.

        Ties go to the next from `start`.
        """
        table, rows, combinations = self._table, self._rows, self._table.combinations
        first, own = rows.columns.starts[column], row.items[column]
        size = rows.columns.starts[column + 1] - first
        best = own
        most: i64 = -1
        for step in range(size):
            item = first + (start - first + step) % size
            if rows.is_excluded(item):
                continue
            row.items[column] = item
            gain: i64 = 0
            for i in range(combinations.through(row.items, column, self._none_skipped)):
                if table.is_uncovered(combinations.found[i]):
                    gain += 1
            if gain > most:
                best, most = item, gain
        row.items[column] = own
        rows.spend(size * len(combinations.found))
        return best
