"""Finds valid rows, and repairs a row with few changes so that it takes given items.

A repair uses unit propagation and mends broken clauses greedily. Where that fails, a SAT solver
decides.
"""

from __future__ import annotations

from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i64, u8

from pccp.backends.sat.formula import TRUE, Formula
from pccp.backends.sat.learning import Solver, solver_for
from pccp.backends.sat.propagation import FAILS, HOLDS, OPEN, Propagation, Table
from pccp.support.limits import Clock

#: Steps between two looks at the clock, which is some milliseconds.
_WORK_BETWEEN_CHECKS: Final = 2_000_000


@final
class Row:
    """A solution, hidden variables included."""

    def __init__(self, holds: vec[u8], items: vec[i64]) -> None:
        #: For each literal, 1 if it is true in the row.
        self.holds = holds
        #: For each column, the row's item.
        self.items = items
        #: The items that the row must keep, if the user gave it.
        self.pins = vec[i64]()
        # The rest belongs to the `CoverageTable` that has the row.
        self.number: i64 = -1
        #: How many combinations no other row has. `losses` has, for each column, the weight of
        #: those that changing it would uncover.
        self.own: i64 = 0
        self.losses = vec[i64]([0] * len(items))
        #: By column, the step of the search in which it last changed.
        self.changed_at = vec[i64]([0] * len(items))

    def copy(self) -> Row:
        row = Row(self.holds[:], self.items[:])
        row.pins = self.pins
        return row

    def pin(self, items: list[int]) -> None:
        self.pins = vec[i64](items)


@final
class RowSolver:
    """Holds the current assumptions on a simplified formula with no thresholds.

    `literals` has, for each column, the literal of each item.
    """

    def __init__(self, formula: Formula, literals: list[list[int]], clock: Clock) -> None:
        self.clock = clock
        self.state = Propagation(formula)
        self.state.assume(TRUE)
        self.columns = Table(literals)
        self.width: i64 = len(literals)
        self.column_of = vec[i64]([c for c, column in enumerate(literals) for _ in column])
        by_literal: list[list[int]] = [[] for _ in range(2 * len(formula.roles))]
        for item, literal in enumerate([each for column in literals for each in column]):
            by_literal[literal].append(item)
        self.items_of = Table(by_literal)
        #: The first `flipped` entries are the literals that the last repair turns true.
        self.flips = vec[i64]([0] * len(formula.roles))
        self.flipped: i64 = 0
        self._formula = formula
        self._solver: Solver | None = None
        self._next_check: i64 = 0

    def spend(self, work: i64) -> None:
        self.state.work += work
        if self.state.work >= self._next_check:
            self._next_check = self.state.work + _WORK_BETWEEN_CHECKS
            self.clock.check()

    def forget(self) -> None:
        """Drops the learnt clauses, which would change the rows that a seed gives."""
        self._solver = None
        self.reset()

    def reset(self) -> None:
        self.state.undo(1)

    def assume(self, item: i64) -> bool:
        """Assumes an item and propagates. After a conflict it returns False; then undo first."""
        literal = self.columns.items[item]
        value = self.state.values[literal]
        return value == HOLDS or (value == OPEN and self.state.assume(literal))

    def assume_all(self, items: vec[i64]) -> bool:
        for item in items:
            if not self.assume(item):
                return False
        return True

    def is_excluded(self, item: i64) -> bool:
        return self.state.values[self.columns.items[item]] == FAILS

    def would_have(self, row: Row, item: i64) -> bool:
        """Says whether the row would have the item with the assumptions written over it."""
        literal = self.columns.items[item]
        value = self.state.values[literal]
        return value == HOLDS or (value == OPEN and row.holds[literal] == 1)

    def repair(self, row: Row, start: i64) -> bool:
        """Assumes more literals, until the assumptions written over the row are a solution.

        The trail before `start` must hold in the row already. Returns False if it finds no way.
        """
        state, holds = self.state, row.holds
        starts, clauses = state.occurrences.starts, state.occurrences.items
        self.flipped = 0
        position = start
        while position < state.size:
            literal = state.trail[position]
            position += 1
            if holds[literal] == 1:
                continue
            self.flips[self.flipped] = literal
            self.flipped += 1
            for i in range(starts[literal ^ 1], starts[(literal ^ 1) + 1]):
                clause = clauses[i]
                if clause < state.first_group and not self._mend(row, clause):
                    return False
        self.spend(8 + position - start)
        return True

    def _mend(self, row: Row, clause: i64) -> bool:
        """Satisfies a clause by the open literal with the least loss.

        Returns False on a conflict.
        """
        state = self.state
        starts, members = state.members.starts, state.members.items
        while state.holding[clause] == 0:
            best: i64 = -1
            least: i64 = 0
            state.work += starts[clause + 1] - starts[clause]
            for i in range(starts[clause], starts[clause + 1]):
                literal = members[i]
                if state.values[literal] == OPEN:
                    if row.holds[literal] == 1:
                        return True
                    loss = self.loss(row, literal)
                    if best < 0 or loss < least:
                        best, least = literal, loss
            size = state.size
            if not state.assume(best):
                state.undo(size)
                if not state.assume(best ^ 1):
                    return False
        return True

    def loss(self, row: Row, literal: i64) -> i64:
        """Returns the weight that the row may lose in the columns that the literal changes."""
        total: i64 = 0
        for i in range(self.items_of.starts[literal], self.items_of.starts[literal + 1]):
            total += row.losses[self.column_of[self.items_of.items[i]]]
        return total

    def new_items(self) -> vec[i64]:
        """Returns the items that the last repair brings into its row."""
        found = vec[i64]()
        for i in range(self.flipped):
            literal = self.flips[i]
            for j in range(self.items_of.starts[literal], self.items_of.starts[literal + 1]):
                found = append(found, self.items_of.items[j])
        return found

    def rewrite(self, row: Row) -> None:
        """Applies the last repair to the row."""
        for i in range(self.flipped):
            row.holds[self.flips[i]] = 1
            row.holds[self.flips[i] ^ 1] = 0
        for item in self.new_items():
            row.items[self.column_of[item]] = item

    def solved(self, items: list[int]) -> Row | None:
        """Returns a row with these items from the SAT solver, or None if there is none."""
        if self._solver is None:
            self._solver = self.new_solver()
        return self.solved_by(self._solver, items)

    def new_solver(self) -> Solver:
        return solver_for(self._formula, self.clock)

    def solved_by(self, solver: Solver, items: list[int]) -> Row | None:
        self.spend(3000)
        if not solver.solve([int(self.columns.items[item]) for item in items], None):
            return None
        self.spend(20 * len(self.flips))
        return self.row_of(vec[u8]([u8(solver.holds(i)) for i in range(2 * len(self.flips))]))

    def row_of(self, holds: vec[u8]) -> Row:
        items = vec[i64]([0] * self.width)
        for item in range(i64(len(self.column_of))):
            if holds[self.columns.items[item]] == 1:
                items[self.column_of[item]] = item
        return Row(holds, items)

    def having(self, items: list[int], like: Row | None) -> Row | None:
        """Returns a new row with these items, near `like` if given, or None if there is none."""
        row = self.assuming(items, like)
        self.reset()
        return row

    def assuming(self, items: list[int], like: Row | None) -> Row | None:
        """Is like `having`, but leaves the items assumed if there is a row."""
        self.reset()
        if not all(self.assume(item) for item in items):
            return None
        size = self.state.size
        if like is not None and self.repair(like, 1):
            row = Row(like.holds[:], like.items[:])
            self.rewrite(row)
            self.state.undo(size)
            return row
        self.state.undo(size)
        return self.solved(items)
