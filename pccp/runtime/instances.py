"""Tells apart the times that one goal runs, so that a message can name the turn or the call."""

from __future__ import annotations

from typing import Final, final

from pccp.runtime.core import Frame, Goal

#: In place of the number of a loop's turn.
CALL: Final = -1
CONSTRAINT: Final = -2


@final
class Instance:
    """One turn of a loop, one call or one constraint, inside others. It is the same in every run.

    Where runs are watched, it takes the place of the depth in the first slot of a frame.
    """

    def __init__(self, parent: Instance | None, goal: Goal, turn: int) -> None:
        self.parent = parent
        self.goal = goal
        self.turn = turn
        self.depth: int = 0 if parent is None else parent.depth + (turn == CALL)
        #: The frame that it had in the latest run, and for a call its arguments.
        self.frame: Frame = []
        self.arguments: list[object] = []
        self._children: dict[tuple[Goal, int], Instance] = {}

    def child(self, goal: Goal, turn: int, frame: Frame) -> Instance:
        found = self._children.get((goal, turn))
        if found is None:
            found = self._children[goal, turn] = Instance(self, goal, turn)
        found.frame = frame
        return found


def begin_turn(loop: Goal, turn: int, frame: Frame) -> None:
    """Notes in the frame of a loop's turn which one it is, if the run is watched."""
    outer = frame[0]
    if isinstance(outer, Instance):
        frame[0] = outer.child(loop, turn, frame)
