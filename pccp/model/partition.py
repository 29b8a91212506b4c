"""Union-find."""

from __future__ import annotations

from typing import final


@final
class Partition:
    """Of the numbers below `size`, which start apart."""

    def __init__(self, size: int) -> None:
        self._leaders = list(range(size))

    def leader(self, number: int) -> int:
        leaders = self._leaders
        while leaders[number] != number:
            leaders[number] = leaders[leaders[number]]
            number = leaders[number]
        return number

    def join(self, number: int, other: int) -> None:
        """The other's leader leads both."""
        self._leaders[self.leader(number)] = self.leader(other)
