"""Random draws, known lazily as intervals, and the choices that they decide.

All that the engine ever asks of a draw u is "is u < p/q?". Whoever runs it gives the answer.
"""

from __future__ import annotations

from typing import cast, final

from mypy_extensions import i64

from pccp.engine.store import COSTLY, ON_BOUNDS, Propagator, Store
from pccp.engine.trail import Reversible, Trail, TrailEntry
from pccp.engine.variable import IntVar
from pccp.model.integers import gcd


@final
class Draw(Reversible):
    """A uniform u in [0, 1), known only as low/scale <= u < high/scale.

    It has a trail of its own, so what is known of u survives backtracking in the store.
    """

    def __init__(self, trail: Trail) -> None:
        super().__init__(trail.era)
        self._trail = trail
        self.low = 0
        self.high = 1
        self.scale = 1
        # The open question. Its p/q lies strictly inside the interval.
        self._p = 0
        self._q = 1

    def save(self, saved: TrailEntry) -> None:
        saved.low = self.low
        saved.high = self.high
        saved.thing = self.scale

    def restore(self, saved: TrailEntry) -> None:
        self.low = saved.low
        self.high = saved.high
        self.scale = cast(int, saved.thing)

    def is_below(self, p: int, q: int) -> bool:
        """Whether u < p/q is certain."""
        return self.high * q <= p * self.scale

    def is_at_least(self, p: int, q: int) -> bool:
        return self.low * q >= p * self.scale

    def parts(self) -> list[object]:
        divisor = gcd(gcd(self.low, self.high), self.scale)
        return [self.low // divisor, self.high // divisor, self.scale // divisor]

    def ends(self) -> tuple[tuple[int, int], tuple[int, int]]:
        """Returns the two ends of the interval, as fractions in lowest terms."""
        return _reduced(self.low, self.scale), _reduced(self.high, self.scale)

    def pose(self, p: int, q: int) -> None:
        """Sets the open question to "is u < p/q?"."""
        self._p = p
        self._q = q

    def question(self) -> tuple[int, int]:
        return self._p, self._q

    def chance_below(self) -> tuple[int, int]:
        """The probability of a yes, as a fraction in lowest terms."""
        part = self._p * self.scale - self.low * self._q
        return _reduced(part, (self.high - self.low) * self._q)

    def answer(self, below: bool) -> None:
        self._trail.protect(self)
        divisor = gcd(self.scale, self._q)
        cut = self._p * (self.scale // divisor)
        stretch = self._q // divisor
        self.low = self.low * stretch if below else cut
        self.high = cut if below else self.high * stretch
        self.scale *= stretch

    def reveal(self, part: int, parts: int) -> None:
        """Cuts the interval into `parts` equal parts, and keeps the one numbered `part`."""
        self._trail.protect(self)
        width = self.high - self.low
        self.low = self.low * parts + part * width
        self.high = self.low + width
        self.scale *= parts


def _reduced(part: int, whole: int) -> tuple[int, int]:
    divisor = gcd(part, whole)
    return part // divisor, whole // divisor


class Choice(Propagator):
    """The constraint between a draw, the value that it picks and the weights."""

    def __init__(self, choices: Choices, draw: Draw, x: IntVar, filtering: bool) -> None:
        super().__init__(choices.store, ON_BOUNDS, COSTLY)
        self.draw = draw
        self.x = x
        #: If this is False, the choice does nothing until its weights are fixed.
        self.filtering = filtering
        #: Whether the choice has nothing to ask and nothing to remove for now.
        self.settled = False
        self.choices = choices
        #: What it picks, for whoever reports on draws.
        self.subject: object = None
        #: The goal that made it, and that goal's frame.
        self.goal: object = None
        self.frame: object = None
        self._position = choices.add(self)

    def step(self) -> bool:
        """Pose a question and return True, or else prune or settle."""
        raise NotImplementedError

    def parameters(self) -> list[IntVar]:
        """Returns the variables that the weights are made of."""
        raise NotImplementedError

    def parts(self) -> list[object]:
        return [self.x, self.filtering, self.settled, *self.draw.parts()]

    def outputs(self) -> list[object]:
        return [self.x]

    def begin_search(self) -> None:
        """Lets the choice prune more than `run` would show, as a search may."""

    def settle(self) -> None:
        self.store.trail.protect(self)
        self.settled = True

    def unsettle(self) -> None:
        self.store.trail.protect(self)
        self.settled = False
        self.choices.reopen(self._position)

    def save(self, saved: TrailEntry) -> None:
        saved.flag = self.retired
        saved.bits = 1 if self.settled else 0

    def restore(self, saved: TrailEntry) -> None:
        self.retired = saved.flag
        self.settled = saved.bits == 1


@final
class Choices(Reversible):
    """The choices made so far. The oldest goes first, so none starves and replays agree."""

    def __init__(self, store: Store) -> None:
        super().__init__(store.trail.era)
        self.store = store
        self.trail = Trail()
        self._choices: list[Choice] = []
        #: All choices before this position are settled.
        self._cursor: i64 = 0
        #: In a search, a choice asks only once its weights are fixed.
        self.searching = False

    def save(self, saved: TrailEntry) -> None:
        saved.count = len(self._choices)
        saved.bits = self._cursor
        saved.flag = self.searching

    def restore(self, saved: TrailEntry) -> None:
        if len(self._choices) != saved.count:
            del self._choices[saved.count :]
        self._cursor = saved.bits
        self.searching = saved.flag

    def add(self, choice: Choice) -> i64:
        self.store.trail.protect(self)
        self._choices.append(choice)
        return len(self._choices) - 1

    def begin_search(self) -> None:
        self.store.trail.protect(self)
        self.searching = True
        for choice in self.open():
            choice.begin_search()

    def open(self) -> list[Choice]:
        """Returns the choices whose weights are not all known."""
        return [choice for choice in self._choices if not choice.retired]

    def reopen(self, position: i64) -> None:
        if position < self._cursor:
            self.store.trail.protect(self)
            self._cursor = position

    def first_unsettled(self) -> Choice | None:
        while self._cursor < len(self._choices):
            choice = self._choices[self._cursor]
            if not choice.settled:
                return choice
            self.store.trail.protect(self)
            self._cursor += 1
        return None
