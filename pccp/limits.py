"""Every limit that pccp has. This module must stay uncompiled: see `Clock.check`."""

from __future__ import annotations

import time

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

    def check(self) -> None:
        """Compiled loops call this now and then. Being interpreted, it also lets Ctrl-C through."""
        if self._seconds is not None and time.monotonic() - self._start > self._seconds:
            raise OutOfTimeError(f"the time limit of {self._seconds:g} s was reached")
