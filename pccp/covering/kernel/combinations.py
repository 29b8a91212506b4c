"""Numbers for the combinations that a suite has to cover."""

from __future__ import annotations

from typing import final

from librt.vecs import vec
from mypy_extensions import i32, i64, u8


class Combinations:
    """Numbers the combinations below `size`. Not every such number need stand for one."""

    def __init__(self, size: i64, longest: i64, most_in_column: i64) -> None:
        self.size = size
        #: The first `length` entries are the items of the combination that was decoded last.
        self.items = vec[i64]([0] * longest)
        self.length: i64 = 0
        #: The numbers of the combinations that `through` found last.
        self.found = vec[i64]([0] * most_in_column)

    def mark_real(self, marks: vec[u8]) -> None:
        """Sets to 1 each number that stands for a combination."""
        raise NotImplementedError

    def fullest(self, marks: vec[u8]) -> i64:
        """Returns the most combinations with a mark above 0 that any one set of columns has."""
        raise NotImplementedError

    def decode(self, number: i64) -> None:
        """Puts the combination's items into `items`, without allocating."""
        raise NotImplementedError

    def through(self, items: vec[i64], column: i64, skipped: vec[u8]) -> i64:
        """Finds a row's combinations that have the column and no skipped one. Returns how many."""
        raise NotImplementedError


@final
class Pairs(Combinations):
    """All pairs of items. `starts` has the first item of each column, then the number of items."""

    def __init__(self, starts: vec[i64]) -> None:
        self._starts = starts
        self._items = starts[len(starts) - 1]
        super().__init__(self._items * self._items, 2, len(starts))
        self.length = 2

    def number(self, first: i64, second: i64) -> i64:
        return first * self._items + second if first < second else second * self._items + first

    def mark_real(self, marks: vec[u8]) -> None:
        for column in range(1, i64(len(self._starts))):
            end = self._starts[column]
            for first in range(self._starts[column - 1], end):
                for second in range(end, self._items):
                    marks[first * self._items + second] = 1

    def fullest(self, marks: vec[u8]) -> i64:
        starts = self._starts
        most: i64 = 0
        for column in range(1, i64(len(starts))):
            for other in range(column + 1, i64(len(starts))):
                count: i64 = 0
                for first in range(starts[column - 1], starts[column]):
                    row = first * self._items
                    count += _marked(marks, row + starts[other - 1], row + starts[other])
                most = max(most, count)
        return most

    def decode(self, number: i64) -> None:
        first = number // self._items
        self.items[0] = first
        self.items[1] = number - first * self._items

    def through(self, items: vec[i64], column: i64, skipped: vec[u8]) -> i64:
        count: i64 = 0
        item, found = items[column], self.found
        for other in range(i64(len(items))):
            if other != column and skipped[other] == 0:
                found[count] = self.number(item, items[other])
                count += 1
        return count


@final
class ColumnSets(Combinations):
    """The combinations of the listed sets of columns. Each set has a table of all its own."""

    def __init__(self, starts: vec[i64], sets: list[list[int]]) -> None:
        self._starts = starts
        self._ends = vec[i64]([0] * (len(sets) + 1))
        self._members = vec[i64]([column for columns in sets for column in columns])
        self._offsets = vec[i64]([0] * (len(sets) + 1))
        containing: list[list[int]] = [[] for _ in range(len(starts) - 1)]
        for number, columns in enumerate(sets):
            cells: i64 = 1
            for column in columns:
                containing[column].append(number)
                cells *= starts[column + 1] - starts[column]
            self._ends[number + 1] = self._ends[number] + len(columns)
            self._offsets[number + 1] = self._offsets[number] + cells
        self._containing = [vec[i64](numbers) for numbers in containing]
        longest = max([len(columns) for columns in sets] + [0])
        super().__init__(self._offsets[len(sets)], longest, max([len(n) for n in containing] + [0]))
        self._set_of = vec[i32]([0] * self.size)
        for number in range(len(sets)):
            for cell in range(self._offsets[number], self._offsets[number + 1]):
                self._set_of[cell] = i32(number)

    def mark_real(self, marks: vec[u8]) -> None:
        for number in range(self.size):
            marks[number] = 1

    def fullest(self, marks: vec[u8]) -> i64:
        most: i64 = 0
        for table in range(1, i64(len(self._offsets))):
            most = max(most, _marked(marks, self._offsets[table - 1], self._offsets[table]))
        return most

    def decode(self, number: i64) -> None:
        table = i64(self._set_of[number])
        rest, first = number - self._offsets[table], self._ends[table]
        self.length = self._ends[table + 1] - first
        for place in range(self.length - 1, -1, -1):
            column = self._members[first + place]
            size = self._starts[column + 1] - self._starts[column]
            self.items[place] = self._starts[column] + rest % size
            rest //= size

    def through(self, items: vec[i64], column: i64, skipped: vec[u8]) -> i64:
        count: i64 = 0
        starts, members = self._starts, self._members
        for table in self._containing[column]:
            cell: i64 = 0
            for i in range(self._ends[table], self._ends[table + 1]):
                other = members[i]
                if skipped[other] == 1:
                    cell = -1
                    break
                cell = cell * (starts[other + 1] - starts[other]) + items[other] - starts[other]
            if cell >= 0:
                self.found[count] = self._offsets[table] + cell
                count += 1
        return count


def _marked(marks: vec[u8], start: i64, end: i64) -> i64:
    count: i64 = 0
    for number in range(start, end):
        if marks[number] > 0:
            count += 1
    return count
