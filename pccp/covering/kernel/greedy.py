"""Adds rows until a suite is complete, and finds out on the way which combinations are possible."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i64

from pccp.covering.kernel.chance import Chance
from pccp.covering.kernel.ledger import DOUBTFUL, POSSIBLE, Ledger
from pccp.covering.kernel.rows import Row

#: Combinations that may fail to fit one row before it is closed, beside one for each column.
_FAILURES: Final = 200
_LEVELS: Final = 1024


def hardest_first(ledger: Ledger, numbers: vec[i64], chance: Chance) -> vec[i64]:
    """Those whose items imply most come first, since they fit fewest rows. Ties are shuffled."""
    rows, combinations = ledger.rows, ledger.combinations
    implied = vec[i64]([0] * len(rows.column_of))
    for item in range(i64(len(implied))):
        rows.reset()
        rows.assume(item)
        implied[item] = rows.state.size
    rows.reset()
    most = max([int(count) for count in implied] + [1]) * len(combinations.items)
    for i in range(i64(len(numbers))):
        j = chance.below(i + 1)
        numbers[i], numbers[j] = numbers[j], numbers[i]
    starts = vec[i64]([0] * (_LEVELS + 2))
    ordered = vec[i64]([0] * len(numbers))
    for is_placing in (False, True):
        rows.spend(len(numbers))
        for number in numbers:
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


def confirm_the_easy(ledger: Ledger, numbers: vec[i64], example: Row) -> vec[i64]:
    """Those that a local repair fits into the example are possible. Returns the doubtful rest."""
    rows, combinations = ledger.rows, ledger.combinations
    left = vec[i64]()
    for number in numbers:
        if ledger.status[number] != DOUBTFUL:
            continue
        combinations.decode(number)
        rows.reset()
        fits = True
        for i in range(combinations.length):
            fits = fits and rows.assume(combinations.items[i])
        if not fits:
            ledger.exclude(number)
        elif rows.repair(example, 1):
            ledger.status[number] = POSSIBLE
        else:
            left = append(left, number)
    rows.reset()
    return left


@final
class Greedy:
    def __init__(self, ledger: Ledger, example: Row, chance: Chance) -> None:
        self._ledger = ledger
        self._rows = ledger.rows
        self._chance = chance
        self._example = example
        self._pending = hardest_first(ledger, ledger.all_uncovered(), chance)

    def complete(self, keeps_rows: bool, most_rows: int) -> None:
        """If it keeps no rows, it only finds out what is possible, which is much quicker."""
        ledger = self._ledger
        first: i64 = 0
        while ledger.uncovered > 0 and len(ledger.suite) < most_rows:
            if len(self._pending) - first > 2 * ledger.uncovered + 1000:
                self._pending = vec[i64]([n for n in self._pending if ledger.is_uncovered(n)])
                first = 0
            number = self._pending[first]
            first += 1
            row = self._witness(number) if ledger.is_uncovered(number) else None
            if row is not None:
                doubtful = self._fill(row, number, first)
                if keeps_rows:
                    ledger.add(row)
                else:
                    ledger.strike_off(row, self._pending, first - 1)
                self._example = row
                for other in doubtful:
                    if ledger.is_uncovered(other):
                        self._witness(other)

    def _witness(self, number: i64) -> Row | None:
        ledger = self._ledger
        row = self._rows.having(ledger.items_of(number), self._example)
        if row is None:
            ledger.exclude(number)
        else:
            ledger.status[number] = POSSIBLE
        return row

    def _fill(self, row: Row, number: i64, first: i64) -> vec[i64]:
        """Fits more combinations into a row. Returns those that failed and may be impossible."""
        ledger, rows, pending = self._ledger, self._rows, self._pending
        combinations, state = ledger.combinations, rows.state
        doubtful = vec[i64]()
        failures: i64 = 0
        for item in ledger.items_of(number):
            rows.assume(item)
        for position in range(first, i64(len(pending))):
            number = pending[position]
            combinations.decode(number)
            is_excluded = False
            for i in range(combinations.length):
                is_excluded = is_excluded or rows.is_excluded(combinations.items[i])
            if is_excluded or not ledger.is_uncovered(number) or self._fits(row):
                continue
            failures += 1
            if ledger.status[number] == DOUBTFUL:
                doubtful = append(doubtful, number)
            elif failures > _FAILURES + rows.width + len(doubtful):
                break
        rows.spend(len(pending) - first)
        self._scramble(row)
        state.undo(1)
        return doubtful

    def _fits(self, row: Row) -> bool:
        """The combination that was decoded last. If so, the row has it and it stays assumed."""
        rows, combinations = self._rows, self._ledger.combinations
        size = rows.state.size
        for i in range(combinations.length):
            if not rows.assume(combinations.items[i]):
                rows.state.undo(size)
                return False
        return rows.state.size == size or self._follow(row, size)

    def _follow(self, row: Row, size: i64) -> bool:
        rows = self._rows
        assumed = rows.state.size
        repaired = rows.repair(row, size)
        if repaired:
            rows.rewrite(row)
        rows.state.undo(assumed if repaired else size)
        return repaired

    def _scramble(self, row: Row) -> None:
        """Columns that nothing needed get any value, so that rows differ there."""
        rows = self._rows
        for column in range(rows.width):
            first, size = rows.columns.starts[column], rows.state.size
            if not rows.assume(first + self._chance.below(rows.columns.starts[column + 1] - first)):
                rows.state.undo(size)
            elif rows.state.size > size:
                self._follow(row, size)
