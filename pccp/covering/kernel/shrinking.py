"""Shrinks a complete suite by local search, with a tabu rule and weights on combinations.

It drops the weakest row. Each step then picks an uncovered combination, raises its weight, and
writes it into the row that loses the least weight by that.
"""

from __future__ import annotations

from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i64

from pccp.covering.kernel.coverage_table import CoverageTable
from pccp.covering.kernel.fast_random import FastRandom
from pccp.covering.kernel.rows import Row

#: One step looks at no more rows and uncovered combinations than these, so that it stays cheap.
_MOST_ROWS: Final = 400
_MOST_LOST: Final = 200
#: Weights stop growing here, so that they fit in 32 bits.
_HEAVIEST: Final = 1 << 28


@final
class Shrinking:
    """The first `kept` rows of the table's suite stay, and so do their pinned items."""

    def __init__(self, table: CoverageTable, kept: int, rng: FastRandom) -> None:
        self._table = table
        self._rows = table.rows
        self._kept = kept
        is_whole = all(len(row.pins) == len(row.items) for row in table.suite[:kept])
        #: The number of leading rows that cannot change at all.
        self._frozen = kept if is_whole else 0
        self._rng = rng
        self._step: i64 = 100
        #: The last complete suite: each row, and a copy of it as it was.
        self._complete = [(row, row.copy()) for row in table.suite]

    def go_back(self) -> None:
        """Restores the last complete suite."""
        table, rows = self._table, self._rows
        present = set(table.suite)
        for row, before in self._complete:
            if row not in present:
                table.add(before)
                continue
            rows.flipped = 0
            for literal in range(i64(len(row.holds))):
                if before.holds[literal] > row.holds[literal]:
                    rows.flips[rows.flipped] = literal
                    rows.flipped += 1
            table.rewrite(row)
        table.records_losses = False

    def shrink(self, fewest: int, work: int, patience: int) -> None:
        """Drops rows from a complete suite, down to `fewest`.

        It ends after `work` steps, or after `patience` steps with no smaller suite. Call `go_back`
        then.
        """
        table, state = self._table, self._rows.state
        end = int(state.work) + work
        table.records_losses = True
        while len(table.suite) > max(fewest, self._kept):
            table.remove(table.weakest(table.suite[self._kept :]))
            give_up_at = min(end, int(state.work) + patience)
            while table.uncovered > 0:
                if state.work > give_up_at or len(table.suite) == self._frozen:
                    return
                self._improve()
            self._complete = [(row, row.copy()) for row in table.suite]
            self._rows.spend(len(table.suite) * self._rows.width >> 2)

    def climb(self, work: int, patience: int) -> None:
        """Covers as much as it can with the rows that there are."""
        table, rows = self._table, self._rows
        end = int(rows.state.work) + work
        give_up_at = min(end, int(rows.state.work) + patience)
        table.lost, table.records_losses = table.all_uncovered(), True
        while (
            table.uncovered > 0 and rows.state.work < give_up_at and len(table.suite) > self._frozen
        ):
            if len(table.lost) > 2 * table.uncovered:
                table.lost = table.all_uncovered()
                rows.spend(table.combinations.size)
            before = table.uncovered
            self._try_a_change(table.lost[self._rng.below(len(table.lost))])
            if table.uncovered < before:
                give_up_at = min(end, int(rows.state.work) + patience)

    def _try_a_change(self, number: i64) -> None:
        table, rows = self._table, self._rows
        rows.spend(20)
        row = self._best_row(number, vec[i64]()) if table.is_uncovered(number) else None
        if row is None:
            return
        before, flipped = table.uncovered, rows.flipped
        table.rewrite(row)
        if table.uncovered > before:
            for i in range(flipped):
                rows.flips[i] ^= 1
            table.rewrite(row)

    def _improve(self) -> None:
        table, rows, combinations = self._table, self._rows, self._table.combinations
        lost = table.still_lost()
        rows.spend(100 + len(lost))
        # Uncovered combinations in one flat array: for each its weight, its length and its items.
        goals = vec[i64]()
        first = self._rng.below(len(lost))
        for i in range(min(i64(len(lost)), _MOST_LOST)):
            number = lost[(first + i) % len(lost)]
            combinations.decode(number)
            goals = append(append(goals, i64(table.weights[number])), combinations.length)
            for j in range(combinations.length):
                goals = append(goals, combinations.items[j])
        self._step += 1
        row = self._best_row(lost[first], goals)
        if table.weights[lost[first]] < _HEAVIEST:
            table.weights[lost[first]] += 1
        if row is not None:
            for item in rows.new_items():
                row.changed_at[rows.column_of[item]] = self._step
            table.rewrite(row)

    def _best_row(self, number: i64, goals: vec[i64]) -> Row | None:
        """Returns the row that takes the combination at least cost, with its repair ready."""
        table, rows = self._table, self._rows
        items = vec[i64](table.items_of(number))
        rows.reset()
        if not rows.assume_all(items):
            rows.reset()
            return None
        assumed = rows.state.size
        count: i64 = len(table.suite) - self._frozen
        first, recent = self._rng.below(count), self._step - 2 - self._rng.below(3)
        best: Row | None = None
        least: i64 = 0
        for i in range(min(count, _MOST_ROWS)):
            row = table.suite[self._frozen + (first + i) % count]
            is_free = self._may_change(row, items, recent) and rows.assume_all(row.pins)
            if is_free and rows.repair(row, 1):
                cost = -self._gain(row, goals)
                for j in range(rows.flipped):
                    cost += rows.loss(row, rows.flips[j])
                if best is None or cost < least:
                    best, least = row, cost
            rows.state.undo(assumed)
        if best is not None:
            rows.assume_all(best.pins)
            rows.repair(best, 1)
        rows.reset()
        return best

    def _may_change(self, row: Row, items: vec[i64], recent: i64) -> bool:
        """Applies the tabu rule: a value that has just changed must not change again."""
        for item in items:
            column = self._rows.column_of[item]
            if row.items[column] != item and row.changed_at[column] > recent:
                return False
        return True

    def _gain(self, row: Row, goals: vec[i64]) -> i64:
        rows = self._rows
        total: i64 = 0
        at: i64 = 0
        while at < len(goals):
            end = at + 2 + goals[at + 1]
            position = at + 2
            while position < end and rows.would_have(row, goals[position]):
                position += 1
            if position == end:
                total += goals[at]
            at = end
        rows.state.work += at >> 1
        return total
