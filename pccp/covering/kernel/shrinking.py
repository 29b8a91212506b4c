"""Local search: drop a row, and repair what that uncovers, weighting the stubborn combinations."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i64

from pccp.covering.kernel.chance import Chance
from pccp.covering.kernel.ledger import Ledger
from pccp.covering.kernel.rows import Row

#: In one step, so many rows and uncovered combinations are looked at.
_MOST_ROWS: Final = 400
_MOST_LOST: Final = 200
_HEAVIEST: Final = 1 << 28


@final
class Shrinking:
    """The first `kept` rows of the ledger's suite stay, and so do their pinned items."""

    def __init__(self, ledger: Ledger, kept: int, chance: Chance) -> None:
        self._ledger = ledger
        self._rows = ledger.rows
        self._kept = kept
        is_whole = all(len(row.pins) == len(row.items) for row in ledger.suite[:kept])
        #: The rows that cannot change at all.
        self._frozen = kept if is_whole else 0
        self._chance = chance
        self._step: i64 = 100
        #: The last complete suite: each row, and a copy of it as it was.
        self._complete = [(row, row.copy()) for row in ledger.suite]

    def go_back(self) -> None:
        """To the last complete suite."""
        ledger, rows = self._ledger, self._rows
        present = set(ledger.suite)
        for row, before in self._complete:
            if row not in present:
                ledger.add(before)
                continue
            rows.flipped = 0
            for literal in range(i64(len(row.holds))):
                if before.holds[literal] > row.holds[literal]:
                    rows.flips[rows.flipped] = literal
                    rows.flipped += 1
            ledger.rewrite(row)
        ledger.is_listing = False

    def shrink(self, fewest: int, work: int, patience: int) -> None:
        """From a complete suite. It ends after `work`, or after `patience` with no smaller one."""
        ledger, state = self._ledger, self._rows.state
        end = int(state.work) + work
        ledger.is_listing = True
        while len(ledger.suite) > max(fewest, self._kept):
            ledger.remove(ledger.weakest(ledger.suite[self._kept :]))
            give_up_at = min(end, int(state.work) + patience)
            while ledger.uncovered > 0:
                if state.work > give_up_at or len(ledger.suite) == self._frozen:
                    return
                self._improve()
            self._complete = [(row, row.copy()) for row in ledger.suite]
            self._rows.spend(len(ledger.suite) * self._rows.width >> 2)

    def climb(self, work: int, patience: int) -> None:
        """Covers as much as it can with the rows that there are."""
        ledger, rows = self._ledger, self._rows
        end = int(rows.state.work) + work
        give_up_at = min(end, int(rows.state.work) + patience)
        ledger.lost, ledger.is_listing = ledger.all_uncovered(), True
        while (
            ledger.uncovered > 0
            and rows.state.work < give_up_at
            and len(ledger.suite) > self._frozen
        ):
            if len(ledger.lost) > 2 * ledger.uncovered:
                ledger.lost = ledger.all_uncovered()
                rows.spend(ledger.combinations.size)
            before = ledger.uncovered
            self._try_a_change(ledger.lost[self._chance.below(len(ledger.lost))])
            if ledger.uncovered < before:
                give_up_at = min(end, int(rows.state.work) + patience)

    def _try_a_change(self, number: i64) -> None:
        ledger, rows = self._ledger, self._rows
        rows.spend(20)
        row = self._best_row(number, vec[i64]()) if ledger.is_uncovered(number) else None
        if row is None:
            return
        before, flipped = ledger.uncovered, rows.flipped
        ledger.rewrite(row)
        if ledger.uncovered > before:
            for i in range(flipped):
                rows.flips[i] ^= 1
            ledger.rewrite(row)

    def _improve(self) -> None:
        ledger, rows, combinations = self._ledger, self._rows, self._ledger.combinations
        lost = ledger.still_lost()
        rows.spend(100 + len(lost))
        # Each is its weight, its length and its items.
        prizes = vec[i64]()
        first = self._chance.below(len(lost))
        for i in range(min(i64(len(lost)), _MOST_LOST)):
            number = lost[(first + i) % len(lost)]
            combinations.decode(number)
            prizes = append(append(prizes, i64(ledger.weights[number])), combinations.length)
            for j in range(combinations.length):
                prizes = append(prizes, combinations.items[j])
        self._step += 1
        row = self._best_row(lost[first], prizes)
        if ledger.weights[lost[first]] < _HEAVIEST:
            ledger.weights[lost[first]] += 1
        if row is not None:
            for item in rows.new_items():
                row.changed_at[rows.column_of[item]] = self._step
            ledger.rewrite(row)

    def _best_row(self, number: i64, prizes: vec[i64]) -> Row | None:
        """The one that takes the combination at least cost. The last repair is that of this row."""
        ledger, rows = self._ledger, self._rows
        items = vec[i64](ledger.items_of(number))
        rows.reset()
        if not rows.assume_all(items):
            rows.reset()
            return None
        assumed = rows.state.size
        count: i64 = len(ledger.suite) - self._frozen
        first, recent = self._chance.below(count), self._step - 2 - self._chance.below(3)
        best: Row | None = None
        least: i64 = 0
        for i in range(min(count, _MOST_ROWS)):
            row = ledger.suite[self._frozen + (first + i) % count]
            is_free = self._may_change(row, items, recent) and rows.assume_all(row.pins)
            if is_free and rows.repair(row, 1):
                cost = -self._gain(row, prizes)
                for j in range(rows.flipped):
                    cost += rows.stake(row, rows.flips[j])
                if best is None or cost < least:
                    best, least = row, cost
            rows.state.undo(assumed)
        if best is not None:
            rows.assume_all(best.pins)
            rows.repair(best, 1)
        rows.reset()
        return best

    def _may_change(self, row: Row, items: vec[i64], recent: i64) -> bool:
        """What has just changed must not change straight back."""
        for item in items:
            column = self._rows.column_of[item]
            if row.items[column] != item and row.changed_at[column] > recent:
                return False
        return True

    def _gain(self, row: Row, prizes: vec[i64]) -> i64:
        rows = self._rows
        total: i64 = 0
        at: i64 = 0
        while at < len(prizes):
            end = at + 2 + prizes[at + 1]
            position = at + 2
            while position < end and rows.would_have(row, prizes[position]):
                position += 1
            if position == end:
                total += prizes[at]
            at = end
        rows.state.work += at >> 1
        return total
