"""Every limit that pccp has. This module must stay uncompiled: see `Clock.check`."""

from __future__ import annotations

import time
from typing import Final

from pccp.errors import LimitError

#: Brackets and operators inside one another, and lists inside a shown list.
NESTING: Final = 100
#: The size of an integer, or of either part of a fraction.
INTEGER_BITS: Final = 1_048_576
#: Calls inside one another.
CALL_DEPTH: Final = 1_200_000
#: Calls, loop turns and list elements in one run.
RUN_STEPS: Final = 20_000_000
#: Propagator runs before propagation comes to rest, and how many more each propagator earns.
PROPAGATION_STEPS: Final = 5_000_000
PROPAGATION_STEPS_EACH: Final = 100
#: Values that `consistency_check` will try one by one.
TRIAL_VALUES: Final = 100_000
#: Runs in one tally. Beyond this, a double cannot split them fairly.
RUNS: Final = 10**15
#: Work that an exact tally may do in all, and before it settles for a negligible remainder.
EXACT_WORK: Final = 300_000_000
EXACT_PATIENCE: Final = 2_000_000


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
