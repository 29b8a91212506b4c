"""Decides when refining a cover pays. All amounts of work are in tries."""

from __future__ import annotations

#: Above this rate, rejection is easy and a refinement that gains nothing is a loss.
_EASY = 0.02


class RefinementSchedule:
    def __init__(self) -> None:
        #: The tries that the caller still expects to make.
        self.tries_ahead = 0.0
        self._tries = 0.0
        #: The tries that were rejected since the last refinement.
        self._waste = 0.0
        #: The share of the volume that the last refinement cut off.
        self._gain = 0.0
        #: How many refinements in a row did not pay, and how many found nothing to split.
        self._failures = self._blanks = 0

    def note_tries(self, tries: float, rejected: float) -> None:
        self._tries += tries
        self._waste += rejected

    def _pays(self, cost: int) -> bool:
        """Says whether another such gain would repay the cost.

        Unless more are known to come, there will be about as many tries as there were.
        """
        return self._gain * max(self.tries_ahead, self._tries) > cost

    def note_refinement(self, cost: int, gain: float | None) -> None:
        self._waste, self._gain = 0, gain or 0
        self._failures = 0 if self._pays(cost) else self._failures + 1
        self._blanks = self._blanks + 1 if gain is None else 0

    def tries_left(self, cost: int, rate: float) -> float:
        """Returns the tries until the next refinement.

        It backs off, but a gain may take several.
        """
        if self._pays(cost):
            patience = 1 / 16
        elif rate > _EASY:
            patience = 4 * 2.0 ** min(self._failures, 40)
        else:
            patience = min(1.3 ** min(self._failures, 40) / 16, 1) * 2 ** min(self._blanks, 8)
        return (patience * cost - self._waste) / max(1 - rate, 0.01)
