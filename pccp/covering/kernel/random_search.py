"""Vavrille's RandomSearch and FrequencyDiff: a search from the top for each row, with restarts."""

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

_FAILURES_IN_A_UNIT: Final = 50
#: A stuck search asks clause learning whether there is a new row, and in the end takes that row.
_RESTARTS_BEFORE_ASKING: Final = 3
_MOST_RESTARTS: Final = 127
#: Columns come in the order of random times. These are before and after all that have a weight.
_FIRST: Final = -1.0
_LAST: Final = 1e100
_NO_DIFFERENCE: Final = 1e-12
_WIDE: Final = 8


def luby(attempt: int) -> int:
    while attempt & (attempt + 1):
        attempt -= (1 << attempt.bit_length() - 1) - 1
    return (attempt + 1) >> 1


@final
class RandomRowSearch:
    """`targets` has the commonality of each item. With none, every decision is at random.

    `unseen` are the possible items. They are decided first for as long as no row has had them.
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
        #: This solver is made on demand, and forbids each row that has come but the unforbidden.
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
        """A row that has not come before. None if there is none."""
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
        """Proving by search alone that no new row exists can take exponential time."""
        rows = self._rows
        if self._solver is None:
            self._solver = rows.new_solver()
        for row in self._unforbidden:
            self._solver.add([int(rows.columns.items[item]) ^ 1 for item in row.items])
        self._unforbidden = []
        return rows.solved_by(self._solver, [])

    def any_row(self) -> Row | None:
        """It may come again."""
        attempt = 0
        while True:
            attempt += 1
            row, is_exhausted = self._descend(_FAILURES_IN_A_UNIT * luby(attempt))
            if row is not None or is_exhausted:
                self._rows.reset()
                return row

    def _descend(self, failures: int) -> tuple[Row | None, bool]:
        """Also whether there is certainly no new row."""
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
        """Columns that open again get new times. Those are memoryless, so that is fair."""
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
        """The least of exponential times belongs to each column in proportion to its rate."""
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
        """A literal, or -1 if every column has its value."""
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
