"""The answer to `run`."""

from __future__ import annotations

import os
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from pccp.queries.run import events, projections
from pccp.queries.run.distribution import Bounds, Distribution, Importance, Mean, Summary
from pccp.queries.run.spread import Spread
from pccp.queries.run.table import tally_tables
from pccp.queries.shares import Outcome, Share, amount
from pccp.queries.values import Value

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Tally(Distribution):
    """The distribution of terminal stores. Outcomes, `failed` and `unfinished` add up to 1."""

    variables: list[str]
    #: The outcomes are sorted by value.
    outcomes: list[Outcome]
    failed: Share
    #: What a limit cut off, or an exact tally left as negligible.
    unfinished: Share
    #: The part of the outcomes in which a process other than a choice still waited.
    waiting: Share
    exact: bool
    runs: int | None
    seed: int | None
    #: For one run of a query with `labelling_findall`: the values that it found for its list.
    solutions: list[Value] | None = None
    #: The means that were asked for, and that of each shown number.
    means: dict[str, Mean] = field(default_factory=dict)
    #: If they were asked for, the outcomes of each variable by itself, given success.
    marginals: dict[str, list[Outcome]] = field(default_factory=dict)
    #: A shown variable that a continuous law has made a real is here, and not in `variables`.
    summaries: dict[str, Summary] = field(default_factory=dict)
    #: For a weighted tally, the number of plain successful runs that would be as precise.
    effective_runs: float | None = None
    #: If it was asked for, each choice's importance to the event, the most critical first.
    importance: dict[str, Importance] = field(default_factory=dict)
    #: Whether `outcomes` has only the likeliest.
    _is_partial: bool = field(default=False, compare=False)
    _random: bool = field(default=True, compare=False)
    _asked_means: tuple[str, ...] = field(default=(), compare=False)
    _spread: Spread | None = field(default=None, compare=False)
    _warnings: tuple[str, ...] = field(default=(), compare=False)
    #: A warning that some successes may have no solution.
    _doubt: str | None = field(default=None, compare=False)
    #: The snapshots that the outcomes were made from.
    _rows: list[tuple[object, ...]] = field(default_factory=list, compare=False)
    #: If some runs are unfinished, a store that holds whatever they could have come to.
    _envelope: dict[str, Value] = field(default_factory=dict, compare=False)
    #: Whether a variable with no domain could turn out to be a real.
    _has_reals: bool = field(default=True, compare=False)

    def probability(self, event: str) -> Bounds:
        """The probability of a constraint on the shown variables, given success.

        The lower bound counts the stores that entail it, and the upper those that allow it.
        A store counts in full even if it fits only some values of an unknown weight. So where
        evidence meets such a weight, the probability for one value may lie outside these bounds.
        `Program.bounds` gives the true extremes.
        """
        projections.refuse_summarised(self, event, "event")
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
        names, outcomes, rows = projections.marginal(self, variables)
        means = {name: mean for name, mean in self.means.items() if name in names}
        rest: dict[str, Any] = {"marginals": {}, "summaries": {}, "_asked_means": ()}
        return replace(self, variables=names, outcomes=outcomes, means=means, _rows=rows, **rest)

    def expectation(self, expression: str) -> Bounds:
        """The mean of a number, given success. The two ends differ if some store leaves it open.

        Unfinished runs could have any value that the domains allow before the first draw. With
        such runs the ends are floats, and infinite on a side where the expression has no bound.
        """
        return projections.expectation(self, expression)

    def __repr__(self) -> str:
        return "\n\n".join(table.text() for table in tally_tables(self, with_warnings=True))

    def _repr_html_(self) -> str:
        return "".join(table.html() for table in tally_tables(self, with_warnings=True))

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """Draw it with matplotlib (the extra `plot`), and save the picture if there is a path."""
        from pccp.queries.run.plots import tally_figure

        return tally_figure(self, None if path is None else os.fspath(path))
