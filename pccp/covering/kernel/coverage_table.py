"""Keeps count of the rows that cover each combination, and of what each row alone covers."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i32, i64, u8

from pccp.covering.kernel.combinations import Combinations, Pairs
from pccp.covering.kernel.rows import Row, RowSolver

# What is known of a combination.
#: No row can have the combination, or none has to.
EXCLUDED: Final = 0
UNKNOWN: Final = 1
POSSIBLE: Final = 2

#: A tally is the number of covering rows times this, plus the sum of their numbers. So the tally of
#: a combination that is covered once names its row.
_ONE: Final[i64] = 1 << 40


@final
class CoverageTable:
    def __init__(self, rows: RowSolver, combinations: Combinations) -> None:
        self.rows = rows
        self.combinations = combinations
        self.status = vec[u8]([0] * combinations.size)
        combinations.mark_real(self.status)
        self._tallies = vec[i64]([0] * combinations.size)
        #: The local search raises the weight of a combination that is hard to cover.
        self.weights = vec[i32]([1] * combinations.size)
        self.suite: list[Row] = []
        self._numbered: list[Row] = []
        #: How many combinations are not excluded, and how many of those no row has.
        self.wanted: i64 = 0
        self.uncovered: i64 = 0
        #: While `records_losses` is set, each combination that loses its last row is appended here.
        self.lost = vec[i64]()
        self.records_losses = False
        self._skipped = vec[u8]([0] * rows.width)
        self._every_column = vec[i64](list(range(rows.width)))
        self._exclude_by_propagation()
        self.clear()

    def _exclude_by_propagation(self) -> None:
        rows, pairs = self.rows, self.combinations
        if not isinstance(pairs, Pairs):
            return
        items: i64 = len(rows.column_of)
        for item in range(items):
            rows.reset()
            is_possible = rows.assume(item)
            rows.spend(items)
            for other in range(items):
                if not is_possible or rows.is_excluded(other):
                    self.status[pairs.number(item, other)] = EXCLUDED
        rows.reset()

    def clear(self) -> None:
        """Forgets the rows and the weights, but not what is possible."""
        self.suite, self._numbered, self.wanted = [], [], 0
        self.lost, self.records_losses = vec[i64](), False
        for number in range(self.combinations.size):
            is_wanted = self.status[number] != EXCLUDED
            self._tallies[number] = 0 if is_wanted else 2 * _ONE
            self.weights[number] = 1
            self.wanted += 1 if is_wanted else 0
        self.uncovered = self.wanted

    def keep_only(self, numbers: vec[i64]) -> None:
        """Forgets the rows, and treats all combinations but these as covered."""
        self.clear()
        for number in range(self.combinations.size):
            self._tallies[number] = 2 * _ONE
        for number in numbers:
            self._tallies[number] = 0
        self.uncovered = len(numbers)

    def exclude(self, number: i64) -> None:
        """Excludes a combination, which must be uncovered."""
        self.status[number] = EXCLUDED
        self._tallies[number] = 2 * _ONE
        self.wanted -= 1
        self.uncovered -= 1

    def mark_covered(self, row: Row, numbers: vec[i64], first: i64) -> None:
        """Marks the row's combinations in `numbers[first:]` as covered, but adds no row."""
        combinations, column_of = self.combinations, self.rows.column_of
        if len(numbers) - first > self.rows.width * len(combinations.found):
            self._mark_all_covered(row)
            return
        for position in range(first, i64(len(numbers))):
            number = numbers[position]
            combinations.decode(number)
            has_it = True
            for i in range(combinations.length):
                item = combinations.items[i]
                has_it = has_it and row.items[column_of[item]] == item
            if has_it and self._tallies[number] == 0:
                self._tallies[number] = 2 * _ONE
                self.uncovered -= 1

    def _mark_all_covered(self, row: Row) -> None:
        combinations = self.combinations
        for column in range(self.rows.width):
            for i in range(combinations.through(row.items, column, self._skipped)):
                if self._tallies[combinations.found[i]] == 0:
                    self._tallies[combinations.found[i]] = 2 * _ONE
                    self.uncovered -= 1

    def is_uncovered(self, number: i64) -> bool:
        return self._tallies[number] == 0

    def is_covered_once(self, number: i64) -> bool:
        return _ONE <= self._tallies[number] < 2 * _ONE

    def all_uncovered(self) -> vec[i64]:
        found = vec[i64]([0] * self.uncovered)
        count: i64 = 0
        for number in range(self.combinations.size):
            if self._tallies[number] == 0:
                found[count] = number
                count += 1
        return found

    def items_of(self, number: i64) -> list[int]:
        combinations = self.combinations
        combinations.decode(number)
        return [int(combinations.items[i]) for i in range(combinations.length)]

    def add(self, row: Row) -> None:
        row.number, row.own = len(self._numbered), 0
        row.losses = vec[i64]([0] * self.rows.width)
        self._numbered.append(row)
        self.suite.append(row)
        self._count(row, self._every_column, 1)

    def remove(self, row: Row) -> None:
        self.suite.remove(row)
        self.discount(row)

    def discount(self, row: Row) -> None:
        """Takes the row out of the counts, though it stays in `suite`."""
        self._count(row, self._every_column, -1)

    def rewrite(self, row: Row) -> None:
        """Applies the row solver's last repair to a row of the suite, and updates the counts."""
        columns = vec[i64]([self.rows.column_of[item] for item in self.rows.new_items()])
        self._count(row, columns, -1)
        self.rows.rewrite(row)
        self._count(row, columns, 1)

    def _count(self, row: Row, columns: vec[i64], sign: i64) -> None:
        """Counts the row's combinations with any of these columns in or, with -1, out."""
        combinations, tallies, skipped = self.combinations, self._tallies, self._skipped
        found, entry = combinations.found, _ONE + row.number
        # mypyc boxes a conditional expression that mixes i64 and int, so it stays out of the loop.
        own: i64 = entry if sign < 0 else 0
        change = sign * entry
        work: i64 = 0
        for column in columns:
            count = combinations.through(row.items, column, skipped)
            skipped[column] = 1
            work += count
            for i in range(count):
                number = found[i]
                others = tallies[number] - own
                tallies[number] += change
                if others == 0:
                    self.uncovered -= sign
                    self._credit(row, number, sign)
                    if sign < 0 and self.records_losses:
                        self.lost = append(self.lost, number)
                elif others < 2 * _ONE:
                    self._credit(self._numbered[others - _ONE], number, -sign)
        for column in columns:
            skipped[column] = 0
        self.rows.state.work += work * combinations.length

    def _credit(self, row: Row, number: i64, sign: i64) -> None:
        combinations, weight = self.combinations, sign * i64(self.weights[number])
        combinations.decode(number)
        row.own += sign
        for i in range(combinations.length):
            row.losses[self.rows.column_of[combinations.items[i]]] += weight

    def still_lost(self) -> vec[i64]:
        self.lost = vec[i64]([number for number in self.lost if self._tallies[number] == 0])
        return self.lost

    def weakest(self, candidates: list[Row]) -> Row:
        """Returns the row that covers the fewest combinations of its own."""
        best = candidates[0]
        for row in candidates:
            if row.own <= best.own:
                best = row
        return best
