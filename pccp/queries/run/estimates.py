"""Means, summaries of reals and their errors, from the totals of a tally."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from pccp.queries.run import projections
from pccp.queries.run.chunked_runs import Totals
from pccp.queries.run.distribution import Bin, Bounds, Mean, Summary
from pccp.queries.run.figures import Amount, Figures, Moments, Path
from pccp.queries.run.spread import Spread
from pccp.queries.values import Undetermined, Value

_PERCENTS = (1, 5, 25, 50, 75, 95, 99)
#: A histogram has at most about so many bins, between the quantiles that leave out this share.
_BINS = 24
_TAIL = 0.005

#: It finds the moments of one number in some figures.
Finder = Callable[[Figures], Moments | None]


class Estimates:
    def __init__(self, totals: Totals) -> None:
        self._rounds = totals.rounds
        self._figures = figures = totals.figures
        self._groups = totals.groups
        self.spread: Spread | None = None
        #: For each estimate so far, the number of plain runs that would have its error.
        self._worths: list[float] = []
        if totals.groups and figures.succeeded:
            shares = tuple(float(group.succeeded / figures.succeeded) for group in totals.groups)
            self.spread = Spread(shares, float(figures.succeeded**2 / figures.squares))

    def by_group(self, table: int, row: Any) -> tuple[float, ...]:
        whole = self._figures.succeeded
        return tuple(float(group.tables[table].get(row, 0) / whole) for group in self._groups)

    def note_shares(self, by_groups: list[tuple[float, ...]]) -> None:
        if self.spread is not None and len(by_groups) > 1:
            errors = sum((self.spread.error_of_share(each) or 0) ** 2 for each in by_groups)
            if errors > 1e-24:
                self._worths.append(sum(sum(x) * (1 - sum(x)) for x in by_groups) / errors)

    def effective_runs(self, *, was_resampled: bool) -> float:
        """Copies of a run have even weights, so after resampling only the errors can tell."""
        if self.spread is None:
            return 0.0
        return max(1.0, min([self.spread.even_runs, *self._worths * was_resampled]))

    def sampled(self, find: Finder) -> Mean | None:
        moments = find(self._figures)
        if moments is None or (mean := moments.mean()) is None:
            return None if moments is None else Mean(None)
        if self.spread is None:
            error = _root(moments.variance() / (moments.weight - 1)) if moments.weight > 1 else None
            return Mean(double(mean), error)
        own = [find(group) or Moments() for group in self._groups]
        shares = tuple(float(each.weight / moments.weight) for each in own)
        residuals = [(each.lowest_total - mean * each.weight) / moments.weight for each in own]
        error = self.spread._replace(shares=shares).error(map(double, residuals))
        if error and error > 1e-12 * abs(mean) and moments.weight * 2 > self._figures.succeeded:
            self._worths.append((_root(moments.variance()) / error) ** 2)
        return Mean(double(mean), error)

    def exact(self, find: Finder, unfinished: Amount, reach: Value | None) -> Mean | None:
        """`reach` holds whatever the number could be in an unfinished run."""
        moments = find(self._figures)
        if moments is None:
            return None
        if moments.lowest_total == math.inf:
            return Mean(math.inf)
        if self._rounds and not unfinished and (mean := moments.mean()) is not None:
            return Mean(double(mean))
        ends = [
            end if isinstance(end, float) else Fraction(end, moments.weight)
            for end in (moments.lowest_total, moments.highest_total)
        ]
        if not isinstance(reach, (int, Fraction, Undetermined)) or (
            isinstance(reach, Undetermined) and not reach.ranges
        ):
            reach = Undetermined(((None, None),))
        bounds = projections.widened(
            Bounds(*ends), moments.weight, reach if unfinished else 0, unfinished
        )
        lower, upper = (None if math.isinf(end) else float(end) for end in bounds)
        mean = moments.mean()
        fraction = mean if ends[0] == ends[1] and not unfinished else None
        return Mean(None if mean is None else double(mean), None, fraction, lower, upper)

    def summary(self, path: Path) -> Summary:
        mean = self.sampled(lambda figures: figures.moments.get(path))
        assert mean is not None
        assert mean.value is not None
        sketch = self._figures.sketches[path]
        values, shares = sketch.ranked()

        def quantile(share: float) -> float:
            return float(values[min(int(shares.searchsorted(share)), len(values) - 1)])

        def below(edge: float) -> float:
            return float(shares[count - 1]) if (count := values.searchsorted(edge)) else 0.0

        inner = _round_edges(quantile(_TAIL), quantile(1 - _TAIL))
        inner = [edge for edge in inner if sketch.least < edge < sketch.greatest]
        edges, parts = [sketch.least, *inner, sketch.greatest], [0.0, *map(below, inner), 1.0]
        pairs = zip(itertools.pairwise(edges), itertools.pairwise(parts), strict=True)
        return Summary(
            mean.value,
            mean.error,
            _root(self._figures.moments[path].variance()),
            {percent: quantile(percent / 100) for percent in _PERCENTS},
            [Bin(low, high, after - before) for (low, high), (before, after) in pairs],
        )


def _round_edges(low: float, high: float) -> list[float]:
    """Returns the multiples between the two of a step that is 1, 2 or 5 times a power of ten."""
    rough = high / _BINS - low / _BINS
    if rough <= 1e-14 * max(abs(low), abs(high), 1e-280):
        return []
    unit = Fraction(10) ** math.floor(math.log10(rough))
    step = min(unit * factor for factor in (1, 2, 5, 10, 20) if unit * factor >= rough)
    return [float(step * n) for n in range(math.floor(low / step) + 1, math.ceil(high / step))]


def double(number: Amount) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def _root(number: Fraction) -> float:
    """The root may fit in a double though the number does not."""
    shift = (number.numerator.bit_length() - number.denominator.bit_length()) // 2
    return double(Fraction(math.sqrt(number / Fraction(4) ** shift)) * Fraction(2) ** shift)
