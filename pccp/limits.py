"""Every limit that pccp has. This module must stay uncompiled: see `Clock.check`."""

from __future__ import annotations

import time
from collections.abc import Callable

from pccp.errors import LimitError

#: Brackets and operators inside one another, and lists inside a shown list.
NESTING = 100
#: The size of an integer, or of either part of a fraction.
INTEGER_BITS = 1_048_576
#: Calls inside one another.
CALL_DEPTH = 1_200_000
#: Calls, loop turns and list elements in one run.
RUN_STEPS = 20_000_000
#: Propagator runs before propagation comes to rest, and how many more each propagator earns.
PROPAGATION_STEPS = 5_000_000
PROPAGATION_STEPS_EACH = 100
#: Values that `consistency_check` will try one by one.
TRIAL_VALUES = 100_000
#: Work spent on completing one solution whose hidden variables have no bounds.
UNBOUNDED_SEARCH = 3_000_000
#: Values of one variable that python-constraint is handed.
LISTED_VALUES = 1_000_000
#: Work between two looks at the clock.
WORK_BETWEEN_CHECKS = 4096
#: Runs in one tally. Beyond this, a double cannot split them fairly.
RUNS = 10**15
#: Work that an exact tally may do in all, and before it settles for a negligible remainder.
EXACT_WORK = 60_000_000
EXACT_PATIENCE = 500_000


class OutOfTimeError(LimitError):
    """The time limit, which unlike the others ends every run at once."""


class Clock:
    """Watches a time limit."""

    def __init__(self, seconds: float | None = None) -> None:
        self._seconds = seconds
        self._start = time.monotonic()
        #: Says how much of the work is done, from 0 to 1, if that is known.
        self.gauge: Callable[[], float] | None = None

    def elapsed(self) -> float:
        return time.monotonic() - self._start

    def check(self) -> None:
        """Compiled loops call this now and then. Being interpreted, it also lets Ctrl-C through."""
        if self._seconds is not None and self.elapsed() > self._seconds:
            raise OutOfTimeError(f"the time limit of {self._seconds:g} s was reached")


class Budget(Clock):
    """Runs out with another clock, or after an amount of work that is the same on any machine."""

    def __init__(self, work: int, outer: Clock) -> None:
        super().__init__()
        self._checks_left = work // WORK_BETWEEN_CHECKS
        self._outer = outer

    def check(self) -> None:
        self._outer.check()
        self._checks_left -= 1
        if self._checks_left < 0:
            raise OutOfTimeError("the work set aside for this was used up")
