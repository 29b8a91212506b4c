"""The answer to `run`."""

from __future__ import annotations

import os
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

from pccp.queries.run import events, summaries
from pccp.queries.run.distribution import Bounds, Distribution
from pccp.queries.run.table import tally_table
from pccp.queries.shares import amount

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Tally(Distribution):
    """The distribution of terminal stores. Outcomes, `failed` and `unfinished` add up to 1."""

    def probability(self, event: str) -> Bounds:
        """The probability of a constraint on the shown variables, given success.

        The lower bound counts the stores that entail it, and the upper those that allow it.
        A store counts in full even if it fits only some values of an unknown weight. So where
        evidence meets such a weight, the probability for one value may lie outside these bounds.
        `Program.bounds` gives the true extremes.
        """
        verdicts = events.verdicts(event, self.variables, [o.store for o in self.outcomes])
        amounts = [amount(outcome) for outcome in self.outcomes]
        unfinished = amount(self.unfinished)
        total = sum(amounts, unfinished)
        if total == 0:
            return Bounds(0.0, 1.0)
        pairs = list(zip(amounts, verdicts, strict=True))
        lower = Fraction(sum(part for part, verdict in pairs if verdict is True), total)
        upper = 1 - Fraction(sum(part for part, verdict in pairs if verdict is False), total)
        return Bounds(lower, upper) if self.exact else Bounds(float(lower), float(upper))

    def marginal(self, *variables: str) -> Tally:
        """The tally of only these variables."""
        return summaries.marginal(self, variables)

    def expectation(self, expression: str) -> Bounds:
        """The mean of a number, given success. The two ends differ if some store leaves it open.

        Unfinished runs could have any value that the domains allow before the first draw. With
        such runs the ends are floats, and infinite on a side where the expression has no bound.
        """
        return summaries.expectation(self, expression)

    def __repr__(self) -> str:
        return tally_table(self).text()

    def _repr_html_(self) -> str:
        return tally_table(self).html()

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """Draw it with matplotlib (the extra `plot`), and save the picture if there is a path."""
        from pccp.queries.run.plots import tally_figure

        return tally_figure(self, None if path is None else os.fspath(path))
