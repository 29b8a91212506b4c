"""The graph of a query's states. Runs that come to the same state meet in one node."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from pccp.engine.folds import FoldStep

# What happens in a state.
#: A draw is asked until its choice is settled.
DRAW: Final = 0
#: A symbolic choice takes each of its values.
SYMBOLIC_CHOICE: Final = 1
#: A stage needs the numbers that runs carry, so there is one transition for each tuple of them.
OPEN: Final = 2
#: A new `WakePlan` is made.
PLAN: Final = 3
#: Nothing is left but to look for solutions.
SEARCH: Final = 4
END: Final = 5

#: The numbers that a run carries beside its state, such as partial sums. They are by slot, with no
#: None at the end.
Numbers = tuple[int | None, ...]


@final
class State:
    def __init__(self, kind: i64, number: int) -> None:
        self.kind = kind
        self.number = number
        #: The state from which this one was found, and the answers that led here.
        self.parent: State | None = None
        self.answers: list[int] = []
        self.depth = 0
        #: This is None until the state is expanded. The chances add up to 1, unless work ran out.
        self.edges: list[Transition] | None = None
        self.whole = 1
        #: For DRAW the first question, for SYMBOLIC_CHOICE the law, and for END the status and
        #: outcome.
        self.detail: object = None
        #: For OPEN, the slots that it empties, and a transition for each tuple of their numbers.
        self.slots: list[int] = []
        self.openings: dict[object, Transition] = {}

    def numbers_taken(self, numbers: Numbers) -> tuple[int, ...]:
        return tuple([numbers[slot] or 0 for slot in self.slots])

    def numbers_left(self, numbers: Numbers) -> Numbers:
        left = [None if slot in self.slots else number for slot, number in enumerate(numbers)]
        while left and left[-1] is None:
            left.pop()
        return tuple(left)


@final
class Transition:
    def __init__(self, target: State, steps: list[tuple[int, FoldStep]], calls: bool) -> None:
        self.target = target
        #: Its chance is part / whole. After a symbolic choice, `part` is the value taken.
        self.part = 1
        self.whole = 1
        #: The changes to the carried numbers, each with its slot.
        self.steps = steps
        #: Whether a procedure is called on the way. Without calls, every path ends.
        self.calls = calls

    def after(self, numbers: Numbers) -> Numbers:
        if self.target.kind == END:
            return ()
        if not self.steps:
            return numbers
        changed = list(numbers)
        for slot, step in self.steps:
            while len(changed) <= slot:
                changed.append(None)
            changed[slot] = step.after(changed[slot])
        return tuple(changed)
