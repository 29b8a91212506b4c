"""Ends rejection that gets nowhere."""

from __future__ import annotations

from pccp.support import limits
from pccp.support.errors import LimitError, Place
from pccp.support.limits import Clock


class RejectionLimit:
    """Stops rejection sampling once too much work has passed without a sample."""

    def __init__(self, clock: Clock, place: Place | None = None, advice: str = "") -> None:
        self._clock = clock
        self._place = place
        self._advice = advice or "solutions are too rare to be found, if there are any"
        self._work = 0

    def note(self, samples: int, work: int) -> None:
        self._clock.check()
        self._work = 0 if samples else self._work + work
        if self._clock.seconds is None and self._work > limits.REJECTION_WORK:
            raise LimitError(
                f"every draw was rejected for the limit of {limits.REJECTION_WORK:,} steps: "
                f"{self._advice}; a time limit takes the place of that one",
                self._place,
            )
