"""RandomSearch and FrequencyDiff (Vavrille, 2023), which make a suite one row at a time.

Each row comes from a new backtracking search with random decisions and Luby restarts. FrequencyDiff
favours the values whose frequency so far is furthest below their commonality.
"""

from __future__ import annotations

import math
from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64, u8

from pccp.backends.sat.learning import Solver
from pccp.backends.sat.propagation import HOLDS, OPEN
from pccp.covering.kernel.fast_random import FastRandom
from pccp.covering.kernel.heap import Heap
from pccp.covering.kernel.rows import Row, RowSolver

#: A search restarts after so many failures times the next term of Luby's sequence.
_FAILURES_IN_A_UNIT: Final = 50
#: A stuck search asks clause learning whether there is a new row, and keeps that row in reserve.
_RESTARTS_BEFORE_ASKING: Final = 3
#: After so many restarts, a full period of Luby's sequence, the row in reserve is taken.
_MOST_RESTARTS: Final = 127
#: Columns come in the order of random times. These are before and after all that have a weight.
_FIRST: Final = -1.0
_LAST: Final = 1e100
#: A difference of frequencies below this is only rounding.
_NO_DIFFERENCE: Final = 1e-12
#: With more open values than this, a column always picks by deficit, since a uniform pick would
#: seldom hit a value that is behind.
_WIDE: Final = 8


def luby(attempt: int) -> int:
    """Returns a term of the restart sequence 1, 1, 2, 1, 1, 2, 4, ..., counted from 1."""
    while attempt & (attempt + 1):
        attempt -= (1 << attempt.bit_length() - 1) - 1
    return (attempt + 1) >> 1


@final
class RandomRowSearch:
    """Finds rows that differ from those so far.

    `targets` has the commonality of each item; with none, every decision is at random. `unseen` has
    the possible items, which are decided first for as long as no row has had them.
    """

    def __init__(
        self, rows: RowSolver, targets: list[float], unseen: list[int], rng: FastRandom
    ) -> None:
        self._rows = rows
        self._targets = vec[float](targets)
        self._unseen = vec[i64](unseen)
        self._is_plain = not unseen
        self._rng = rng
        self._counts = vec[i64]([0] * len(rows.column_of))
        self._found: set[bytes] = set()
        #: This solver is made on demand. It forbids all rows so far, except those in
        #: `_unforbidden`.
        self._solver: Solver | None = None
        self._unforbidden: list[Row] = []
        #: For each item, its target less its frequency.
        self._deficits = vec[float]([0.0] * len(rows.column_of))
        #: The columns and, as -1 - item, the unseen items.
        self._queue = Heap(rows.width + len(unseen))
        self._is_queued = vec[u8]([0] * rows.width)

    def note(self, row: Row) -> None:
        self._found.add(bytes(memoryview(row.items)))
        self._unforbidden.append(row)
        for item in row.items:
            self._counts[item] += 1
        rows = float(len(self._found))
        for item in range(i64(len(self._targets))):
            self._deficits[item] = self._targets[item] - float(self._counts[item]) / rows
        self._unseen = vec[i64]([item for item in self._unseen if self._counts[item] == 0])

    def next(self) -> Row | None:
        """Returns a row that has not come before, or None if there is none."""
        row: Row | None = None
        spare: Row | None = None
        for attempt in range(1, _MOST_RESTARTS + 1):
            row, is_exhausted = self._descend(_FAILURES_IN_A_UNIT * luby(attempt))
            if row is None and not is_exhausted and attempt == _RESTARTS_BEFORE_ASKING:
                spare = self._by_clause_learning()
                is_exhausted = spare is None
            if row is not None or is_exhausted:
                break
        self._rows.reset()
        found = spare if row is None else row
        if found is not None:
            self.note(found)
        return found

    def _by_clause_learning(self) -> Row | None:
        """Asks a SAT solver for a new row. Search alone may take exponential time to refute one."""
        rows = self._rows
        if self._solver is None:
            self._solver = rows.new_solver()
        for row in self._unforbidden:
            self._solver.add([int(rows.columns.items[item]) ^ 1 for item in row.items])
        self._unforbidden = []
        return rows.solved_by(self._solver, [])

    def any_row(self) -> Row | None:
        """Returns a random row, which may have come before."""
        attempt = 0
        while True:
            attempt += 1
            row, is_exhausted = self._descend(_FAILURES_IN_A_UNIT * luby(attempt))
            if row is not None or is_exhausted:
                self._rows.reset()
                return row

    def _descend(self, failures: int) -> tuple[Row | None, bool]:
        """Searches until so many failures. Returns a row or None, and whether none is left."""
        rows, state = self._rows, self._rows.state
        rows.reset()
        self._fill_queue()
        # For each decision, the size of the trail before it and its literal.
        sizes = vec[i64]([0] * len(state.trail))
        literals = vec[i64]([0] * len(state.trail))
        depth: i64 = 0
        hidden: i64 = 0
        while True:
            rows.spend(20)
            literal = self._decision()
            is_failure = literal < 0 and hidden == 0 and self._is_repeat()
            if literal < 0 and not is_failure:
                while hidden < len(state.values) and state.values[hidden] != OPEN:
                    hidden += 2
                if hidden == len(state.values):
                    return self._row(), False
                literal = hidden + 1
            if not is_failure:
                sizes[depth], literals[depth] = state.size, literal
                depth += 1
                is_failure = not state.assume(literal)
            while is_failure:
                failures -= 1
                if depth == 0 or failures == 0:
                    return None, depth == 0
                depth -= 1
                self._undo(sizes[depth])
                hidden = 0
                is_failure = not state.assume(literals[depth] ^ 1)

    def _undo(self, size: i64) -> None:
        """Backtracks.

        Columns that open again get new times, which is fair as those are memoryless.
        """
        rows, state = self._rows, self._rows.state
        now = self._queue.time if 0 < self._queue.time < _LAST else 0.0
        starts = rows.items_of.starts
        for position in range(size, state.size):
            literal = state.trail[position]
            for i in range(starts[literal & -2], starts[(literal | 1) + 1]):
                column = rows.column_of[rows.items_of.items[i]]
                if self._is_queued[column] == 0:
                    self._enqueue(column, self._weight(column, False), now)
        state.undo(size)

    def _row(self) -> Row:
        values = self._rows.state.values
        holds = vec[u8]([0] * len(values))
        for literal in range(i64(len(values))):
            if values[literal] == HOLDS:
                holds[literal] = 1
        return self._rows.row_of(holds)

    def _is_repeat(self) -> bool:
        return len(self._found) > 0 and bytes(memoryview(self._row().items)) in self._found

    def _fill_queue(self) -> None:
        self._queue.size = 0
        for column in range(self._rows.width):
            self._enqueue(column, self._weight(column, False), 0.0)
        if self._found:
            for item in self._unseen:
                self._queue.push(_FIRST - self._rng.share(), -1 - item)

    def _enqueue(self, column: i64, weight: float, now: float) -> None:
        """Queues a column at an exponential time, so its chance to come first is by weight."""
        share = self._rng.share()
        self._is_queued[column] = 1
        if weight < _NO_DIFFERENCE:
            self._queue.push(_LAST * (1 + share), column)
        else:
            self._queue.push(now - math.log(share) / weight, column)

    def _weight(self, column: i64, is_current: bool) -> float:
        rows = self._rows
        total = 0.0
        for item in range(rows.columns.starts[column], rows.columns.starts[column + 1]):
            if not (is_current and rows.is_excluded(item)):
                total += abs(self._deficits[item])
        return total / 2

    def _is_open(self, item: i64) -> bool:
        return self._rows.state.values[self._rows.columns.items[item]] == OPEN

    def _decision(self) -> i64:
        """Returns the next literal to assume, or -1 if every column has its value."""
        rows, queue = self._rows, self._queue
        while queue.size > 0:
            column = queue.pop()
            if column < 0:
                if self._is_open(-1 - column):
                    return rows.columns.items[-1 - column]
                continue
            self._is_queued[column] = 0
            options: i64 = 0
            for item in range(rows.columns.starts[column], rows.columns.starts[column + 1]):
                options += 1 if self._is_open(item) else 0
            if options == 0:
                continue
            weight, whole = self._weight(column, True), self._weight(column, False)
            # Values that are gone count no more, so the column may have come too soon.
            if queue.time >= _LAST or self._rng.share() * whole <= weight:
                return rows.columns.items[self._value(column, options, weight)]
            self._enqueue(column, whole if weight >= _NO_DIFFERENCE else 0.0, queue.time)
        return -1

    def _value(self, column: i64, options: i64, weight: float) -> i64:
        first, end = self._rows.columns.starts[column], self._rows.columns.starts[column + 1]
        total = 0.0
        for item in range(first, end):
            total += max(self._deficits[item], 0.0) if self._is_open(item) else 0.0
        is_wide = options > _WIDE and not self._is_plain
        by_deficit = total > _NO_DIFFERENCE and (is_wide or self._rng.share() < weight)
        point = (total if by_deficit else float(options)) * self._rng.share()
        chosen: i64 = -1
        for item in range(first, end):
            if point > 0 and self._is_open(item):
                chosen = item
                point -= max(self._deficits[item], 0.0) if by_deficit else 1.0
        return chosen
