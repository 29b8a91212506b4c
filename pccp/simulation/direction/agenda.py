"""The goals of one branch that are still to be directed, and the order in which they are tried."""

from __future__ import annotations

import collections
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from pccp.runtime.core import Goal, Procedure
from pccp.simulation.direction.values import Unknown, WaitsError
from pccp.support.errors import Place

#: A process that was tried more often than this waits for the draws, which may spare more attempts.
_EAGER_ATTEMPTS = 2


class Turn(IntEnum):
    """Definitions and tests go first, so that a draw knows whether its value is required."""

    AT_ONCE = 0
    FORK = 1
    DRAW = 2
    #: A recursion or a loop waits for the draws, so that it gets as many inputs as it can.
    CALL = 3
    LAST_RESORT = 4


@dataclass(slots=True, eq=False)
class Process:
    goal: Goal
    frame: list[Any]
    #: Where the user's own program led to this goal.
    place: Place
    #: The guard under which each recursive procedure that led here was unfolded.
    unfolded: dict[Procedure, Any]
    #: The arguments of a call, once they are evaluated.
    args: list[Any] | None = None
    #: If set, it is the call with which a routine starts.
    is_entry: bool = False
    #: Why a call could not be made as it stands.
    obstacle: WaitsError | None = None
    turn: Turn = Turn.AT_ONCE
    #: It changes whenever the process is tried, which cancels its other places in the agenda.
    ticket: int = 0

    def child(self, goal: Goal, frame: list[Any]) -> Process:
        return Process(goal, frame, self.place if goal.in_library else goal.place, self.unfolded)

    def wait_for(self, turn: Turn) -> None:
        if self.turn < turn:
            raise NotYetError(turn)


class NotYetError(Exception):
    def __init__(self, turn: Turn) -> None:
        self.turn = turn


class Agenda:
    def __init__(self) -> None:
        self._queues: list[collections.deque[tuple[Process, int]]] = [
            collections.deque() for _ in Turn
        ]
        self._waiting: dict[Unknown, list[tuple[Process, int]]] = {}
        #: The processes that wait, and why.
        self.stuck: dict[Process, WaitsError] = {}
        #: The processes that were started and have not finished.
        self.unfinished = 0

    def start(self, processes: list[Process]) -> None:
        self.unfinished += len(processes)
        self._queues[Turn.AT_ONCE].extendleft((each, 0) for each in reversed(processes))

    def queue(self, process: Process, turn: Turn) -> None:
        self._queues[turn].append((process, process.ticket))

    def suspend(self, process: Process, waits: WaitsError) -> None:
        self.stuck[process] = waits
        for unknown in waits.unknowns:
            self._waiting.setdefault(unknown, []).append((process, process.ticket))

    def wake(self, unknown: Unknown) -> None:
        for process, ticket in self._waiting.pop(unknown, ()):
            if ticket > _EAGER_ATTEMPTS:
                self._queues[Turn.CALL].appendleft((process, ticket))
            else:
                self._queues[Turn.AT_ONCE].append((process, ticket))

    def __iter__(self) -> Iterator[Process]:
        """Yields the most urgent process, until all have finished or wait."""
        while (turn := next((turn for turn in Turn if self._queues[turn]), None)) is not None:
            process, ticket = self._queues[turn].popleft()
            if ticket == process.ticket:
                process.ticket += 1
                process.turn = turn
                self.stuck.pop(process, None)
                yield process

    def obstacle(self, newest_outer: int) -> WaitsError:
        """Says what outside the branch its processes wait for, and which of them to blame."""
        unknowns = [unknown for waits in self.stuck.values() for unknown in waits.unknowns]
        # A constraint that defines nothing is a better clue than a choice that waits for it.
        process = min(
            self.stuck,
            key=lambda each: (
                not self.stuck[each].is_telling,
                each.goal.of_choice,
                each.place.offset,
            ),
        )
        waits = self.stuck[process]
        outer = [unknown for unknown in unknowns if unknown.serial < newest_outer]
        return WaitsError(
            dict.fromkeys(outer),
            waits.reason,
            waits.place or process.place,
            is_telling=waits.is_telling,
        )
