"""Chooses how much better the next solution should be."""

from __future__ import annotations

from typing import final


@final
class Aim:
    """Asking for any improvement would creep down a wide range of costs one by one.

    So the stride doubles after each solution, and falls back when a try fails or takes too long.
    """

    def __init__(self) -> None:
        self._stride = 1

    def target(self, bound: int, best: int) -> int:
        """Returns a cost to reach. It is below the best, and at most halfway to the bound."""
        self._stride = max(1, min(self._stride, (best - bound + 1) >> 1))
        return best - self._stride

    def hit(self) -> None:
        self._stride *= 2

    def missed(self) -> None:
        self._stride >>= 2
