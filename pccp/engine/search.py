"""Depth-first search with binary branching and chronological backtracking.

A `DecisionSpace` propagates and proposes decisions. `BacktrackingSearch` keeps the open decisions
and stops at each solution, and at each question that a draw asks.
"""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from pccp.engine.store import Store
from pccp.engine.variable import IntVar

# Where a space, or a search, stops.
FAILURE: Final = 0
#: For a space, nothing is left to propagate. For a search, this is a solution.
TERMINAL: Final = 1
#: A draw has a question. Answer it and go on.
QUESTION: Final = 2
#: A search has reached its `pause_at`, and goes on when it is advanced again.
PAUSED: Final = 3

NEVER: Final = 1 << 61

# What a decision is about.
#: The two branches have no solution in common.
SHOWN: Final = 0
#: The variable is hidden, so both branches may show the same solution.
HIDDEN: Final = 1
#: All that is shown is fixed already, so one solution below the decision is enough.
WITNESS: Final = 2

# The first branch of a decision. The second is its negation.
EQUAL: Final = 0
AT_MOST: Final = 1
ABOVE: Final = 2


@final
class Decision:
    """A choice point: a variable is compared with a value, first one way and then the other."""

    def __init__(self, variable: IntVar, relation: i64, value: int) -> None:
        self.variable = variable
        self.relation = relation
        self.value = value
        self.role: i64 = SHOWN
        self.mark: i64 = 0
        #: Whether it, or a decision above it, is HIDDEN.
        self.may_repeat = False
        self.previous: Decision | None = None

    def take(self, first_branch: bool) -> None:
        if self.relation == EQUAL:
            if first_branch:
                self.variable.fix(self.value)
            else:
                self.variable.remove(self.value)
        elif (self.relation == AT_MOST) == first_branch:
            self.variable.remove_above(self.value)
        else:
            self.variable.remove_below(self.value + 1)


class DecisionSpace:
    """What a search explores: a store, and a rule that proposes the next decision."""

    def __init__(self, store: Store) -> None:
        self.store = store
        #: Set by `advance` when it returns TERMINAL. None at a solution.
        self.decision: Decision | None = None

    def advance(self) -> i64:
        """Propagates, and returns FAILURE, QUESTION, or TERMINAL with `decision` set."""
        raise NotImplementedError

    def undo(self, mark: i64) -> None:
        raise NotImplementedError

    def note_refuted(self, decision: Decision) -> None:
        """Is called as the search turns to the second branch of a decision."""


@final
class BacktrackingSearch:
    def __init__(self, space: DecisionSpace) -> None:
        self._space = space
        #: The youngest decision whose second branch is still to be tried.
        self._open: Decision | None = None
        self._at_solution = False
        #: Whether the current solution may be found again, or may have been found before.
        self.may_repeat = False
        #: How often the space has advanced. Unlike the store's work, it depends on no cache.
        self.steps: i64 = 0
        #: The store's work at which `advance` returns PAUSED, between two nodes.
        self.pause_at: i64 = NEVER

    def advance(self) -> i64:
        """Go on to the next solution or question. FAILURE when there is none."""
        space = self._space
        if self._at_solution:
            self._at_solution = False
            while self._open is not None and self._open.role == WITNESS:
                self._close(self._open)
            if not self._backtrack():
                return FAILURE
        while True:
            if space.store.work >= self.pause_at:
                return PAUSED
            self.steps += 1
            status = space.advance()
            if status == QUESTION:
                return QUESTION
            if status == FAILURE:
                if not self._backtrack():
                    return FAILURE
                continue
            decision = space.decision
            if decision is None:
                self._at_solution = True
                return TERMINAL
            space.store.spend(1)
            self.may_repeat = decision.may_repeat = self.may_repeat or decision.role == HIDDEN
            decision.mark = space.store.mark()
            decision.previous = self._open
            self._open = decision
            decision.take(True)

    def is_at_root(self) -> bool:
        """Whether no decision is open, so that the store holds only what has been proved."""
        return self._open is None

    def restart(self) -> None:
        """Takes back every open decision."""
        self._at_solution = False
        decision, self._open = self._open, None
        while decision is not None:
            previous, decision.previous = decision.previous, None
            if previous is None:
                self._space.undo(decision.mark)
            decision = previous

    def _close(self, decision: Decision) -> None:
        self._open = decision.previous
        decision.previous = None

    def _backtrack(self) -> bool:
        decision = self._open
        if decision is None:
            return False
        self._close(decision)
        self._space.undo(decision.mark)
        self.may_repeat = decision.may_repeat
        self._space.note_refuted(decision)
        decision.take(False)
        return True
