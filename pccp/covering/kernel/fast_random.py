"""Quick random numbers for searches, the same whether compiled or not.

This is Park and Miller's minimal standard generator, which is too weak for samples.
"""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

_PRIME: Final[i64] = 2_147_483_647
_ROOT: Final[i64] = 48_271


@final
class FastRandom:
    def __init__(self, seed: int) -> None:
        self._state: i64 = 1 + seed % 2_147_483_646

    def below(self, limit: i64) -> i64:
        self._state = self._state * _ROOT % _PRIME
        return self._state * limit >> 31

    def share(self) -> float:
        """Returns a number strictly between 0 and 1."""
        self._state = self._state * _ROOT % _PRIME
        return float(self._state) / 2_147_483_647.0
