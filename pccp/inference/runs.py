"""The tree of a query's runs, which the runners walk."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from pccp.engine.draws import Draw
from pccp.errors import LimitError
from pccp.limits import OutOfTimeError
from pccp.runtime.machine import FAILURE, QUESTION, Machine
from pccp.runtime.snapshot import snapshot

# Where a run has got to.
FORK: Final = 0
FAILED: Final = 1
SUCCEEDED: Final = 2
#: It succeeded, but some process still waits.
WAITING: Final = 3
CUT_OFF: Final = 4

#: Runs that hit a limit are slow, so a runner gives up after a few.
TOLERATED_CUT_OFFS: Final = 3


@final
class Fork:
    """A question, and how to get back to it."""

    def __init__(self, machine: Machine) -> None:
        self.draw: Draw = machine.draw
        self.p, self.q = machine.draw.question()
        self.store_mark = machine.store.mark()
        self.draws_mark = machine.choices.trail.mark()


@final
class Runs:
    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        #: The snapshots of the shown variables, after a success.
        self.outcome: object = None
        #: The first limit that cut a run off.
        self.limit: LimitError | None = None
        #: Where a run first failed.
        self.culprit: object = None

    def advance(self) -> i64:
        """Raises only what should end every run."""
        machine = self.machine
        try:
            status = machine.advance()
            if status == QUESTION:
                return FORK
            if status == FAILURE:
                if self.culprit is None:
                    self.culprit = machine.store.culprit
                return FAILED
            self.outcome = tuple([snapshot(machine.agenda, value) for value in machine.shown])
        except LimitError as error:
            if error.place is None:
                error.place = machine.store.place()
            if isinstance(error, OutOfTimeError):
                raise
            if self.limit is None:
                self.limit = error
            return CUT_OFF
        return WAITING if machine.agenda.waiting > 0 else SUCCEEDED

    def go_back(self, fork: Fork) -> None:
        self.machine.undo(fork.store_mark)
        self.machine.choices.trail.undo(fork.draws_mark)
        self.machine.draw = fork.draw
        fork.draw.pose(fork.p, fork.q)


@final
class Counts:
    """How the runs ended, in parts of `total`. What is in no other count is unfinished."""

    def __init__(self, total: int) -> None:
        self.total = total
        self.outcomes: dict[object, int] = {}
        self.succeeded = 0
        self.failed = 0
        self.waiting = 0
        #: Why the counts are not the full answer.
        self.limit: LimitError | None = None

    def add(self, status: i64, outcome: object, amount: int) -> None:
        if status == FAILED:
            self.failed += amount
        elif status != CUT_OFF:
            self.outcomes[outcome] = self.outcomes.get(outcome, 0) + amount
            self.succeeded += amount
            if status == WAITING:
                self.waiting += amount

    def unfinished(self) -> int:
        return self.total - self.succeeded - self.failed

    def absorb(self, other: Counts, factor: int) -> None:
        for outcome, amount in other.outcomes.items():
            self.add(SUCCEEDED, outcome, amount * factor)
        self.failed += other.failed * factor
        self.waiting += other.waiting * factor
