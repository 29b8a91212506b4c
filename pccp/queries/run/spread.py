"""How far a sampled figure may be off: from its runs, or from independent groups of them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

Z_95 = 1.959964


def wilson(share: float, runs: float, factor: float = Z_95) -> tuple[float, float]:
    """Returns Wilson's score interval."""
    squared, count = factor**2, share * runs
    centre = (count + squared / 2) / (runs + squared)
    reach = factor * math.sqrt(max(0, count * (1 - share)) + squared / 4) / (runs + squared)
    return 0.0 if share == 0 else centre - reach, 1.0 if share >= 1 else centre + reach


class Spread(NamedTuple):
    """The groups of a weighted tally. Resampling ties runs together, but never across groups."""

    #: Each group's part of the weight of all successes.
    shares: tuple[float, ...]
    #: How many even runs the weights are worth, were they independent (Kish, 1965).
    even_runs: float

    def effective_groups(self) -> float:
        return 1 / sum(share**2 for share in self.shares)

    def factor(self) -> float:
        """The reach of a 95% interval in standard errors: a series for Student's quantile."""
        freedom = max(self.effective_groups() - 1, 1)
        return Z_95 + 2.372 / freedom + 2.823 / freedom**2 + 5.55 / freedom**3

    def error(self, residuals: Iterable[float]) -> float | None:
        """A residual is a group's share times its estimate's distance from the common one."""
        independence = 1 - 1 / self.effective_groups()
        return math.hypot(*residuals) / math.sqrt(independence) if independence > 0 else None

    def error_of_share(self, by_group: Sequence[float]) -> float | None:
        share = sum(by_group)
        return self.error(
            own - share * all_ for own, all_ in zip(by_group, self.shares, strict=True)
        )

    def interval(self, by_group: Sequence[float]) -> tuple[float, float]:
        """It is Wilson's, for as many even runs as would have the same error."""
        share, error = min(sum(by_group), 1), self.error_of_share(by_group)
        if error is None:
            return 0.0, 1.0
        is_telling = 1e-12 < share < 1 - 1e-12 and error > 0
        runs = share * (1 - share) / error**2 if is_telling else self.even_runs
        return wilson(share, runs, self.factor())
