"""Makes a `Tally` of the totals of its runs."""

from __future__ import annotations

import heapq
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from pccp.compiler.queries import mean_name
from pccp.queries.run.chunked_runs import Totals
from pccp.queries.run.distribution import Mean
from pccp.queries.run.estimates import Estimates, Finder
from pccp.queries.run.figures import Amount, Row
from pccp.queries.run.result import Tally
from pccp.queries.shares import Outcome, Share
from pccp.queries.values import Value, row_key, store_of
from pccp.support.errors import SourceError
from pccp.support.resources import collector_slowed

_SORTED_AT_ONCE = 50_000
#: With fewer effective runs, or fewer groups that matter, a 95% interval covers clearly less.
_FEW_RUNS = 100
_FEW_GROUPS = 5


@collector_slowed
def tally_of(totals: Totals, seed: int | None, envelope: Callable[[], dict[str, Value]]) -> Tally:
    """With no seed it is not sampled. `envelope` gives the store before the first draw."""
    figures, whole, wanted = totals.figures, totals.whole, totals.figures.wanted
    parts = _Parts(totals, is_sampled=seed is not None)
    listed = [p for p in range(len(wanted.shown)) if p not in figures.reals]
    marginals: dict[str, list[Outcome]] = {}
    rows: list[Row]
    if wanted.marginals:
        for position in listed:
            found = parts.outcomes(position, [position], figures.succeeded)[0]
            marginals[wanted.shown[position].text] = found
        joint, rows = ([parts.success()], [()]) if figures.succeeded else ([], [])
    else:
        joint, rows = parts.outcomes(0, wanted.scopes()[0], parts.unit)
    first_store = envelope() if parts.unfinished and joint else {}
    means = parts.means(first_store) if joint and not totals.is_partial else {}
    estimates = parts.estimates
    summaries = {wanted.name(path): estimates.summary(path) for path in sorted(figures.sketches)}
    effective = estimates.effective_runs(was_resampled=whole.was_resampled)
    is_thin = estimates.spread is not None and (
        effective < min(_FEW_RUNS, totals.unit / 2)
        or estimates.spread.effective_groups() < min(_FEW_GROUPS, totals.unit / 2)
    )
    return Tally(
        variables=[] if wanted.marginals else [wanted.shown[position].text for position in listed],
        outcomes=joint,
        failed=Share(**parts.share(parts.failed, parts.unit)),
        unfinished=Share(**parts.share(parts.unfinished, parts.unit)),
        waiting=Share(**parts.share(whole.waiting, parts.unit)),
        exact=seed is None and not totals.rounds,
        runs=None if seed is None else totals.unit,
        seed=seed,
        means=means,
        marginals=marginals,
        summaries=summaries,
        effective_runs=effective if totals.groups else None,
        importance=dict(sorted(totals.importance.items(), key=lambda x: -abs(x[1].criticality))),
        _is_partial=totals.is_partial,
        _random=whole.is_random,
        _rows=rows,
        _asked_means=tuple(label.text for label in wanted.means),
        _envelope=first_store,
        _spread=estimates.spread,
        _warnings=(_THIN,) * is_thin,
    )


class _Parts:
    def __init__(self, totals: Totals, *, is_sampled: bool) -> None:
        self._totals = totals
        self._is_sampled = is_sampled
        self.estimates = Estimates(totals)
        whole, total, succeeded = totals.whole, totals.unit, totals.figures.succeeded
        self.unit: Amount = total
        self.failed, self.unfinished = whole.failed, total - whole.failed - succeeded
        if totals.groups:
            self.unfinished = whole.cut_weight + (total - whole.runs)
            if whole.has_densities and succeeded:
                # A density says nothing of how many runs fail.
                self.unfinished = succeeded * Fraction(whole.cut_offs + total - whole.runs, total)
                self.unit = succeeded + self.unfinished
            failed = self.unit - self.unfinished - succeeded
            self.failed = failed if failed > self.unit * Fraction(1, 10**12) else 0

    def share(self, part: Amount, whole: Amount) -> dict[str, Any]:
        if self._is_sampled and not self._totals.groups:
            return {"probability": part / whole, "fraction": None, "count": part}
        exactly = part if whole == 1 and isinstance(part, Fraction) else Fraction(part, whole)
        found = {"probability": float(exactly), "fraction": None, "count": None}
        return found | {
            "_weight" if self._is_sampled or self._totals.rounds else "fraction": exactly
        }

    def success(self) -> Outcome:
        spread, share = self.estimates.spread, self.share(self._totals.figures.succeeded, self.unit)
        return Outcome(
            **share, store={}, given_success=1.0, _by_group=spread.shares if spread else ()
        )

    def outcomes(
        self, number: int, scope: list[int], of: Amount
    ) -> tuple[list[Outcome], list[Row]]:
        figures = self._totals.figures
        table, shown = figures.tables[number], figures.wanted.shown
        names = [shown[position].text for position in scope if position not in figures.reals]
        keys = {tuple([x for x in y if x is not None]): y for y in table} if figures.reals else None
        rows, found = _in_order(list(keys or table)), []
        for row in rows:
            key = keys[row] if keys else row
            share = self.share(table[key], of)
            given = (
                share["probability"] if of == figures.succeeded else table[key] / figures.succeeded
            )
            by_group = self.estimates.by_group(number, key)
            store = store_of(names, row)
            found.append(
                Outcome(**share, store=store, given_success=float(given), _by_group=by_group)
            )
        self.estimates.note_shares([outcome._by_group for outcome in found])
        return found, rows

    def means(self, first_store: dict[str, Value]) -> dict[str, Mean]:
        wanted, found = self._totals.figures.wanted, {}
        for position, label in enumerate(wanted.means):
            reach = first_store.get(mean_name(position))
            mean = found[label.text] = self._mean(label.text, _asked(position), reach)
            if self._is_sampled and mean is not None and mean.value is None:
                advice = "so it has no one mean; with --exact you get its bounds"
                raise SourceError(f"some runs leave this open, {advice}", label.place)
        for position, (name, _) in enumerate(wanted.shown):
            if name not in found:
                found[name] = self._mean(name, _shown(position), first_store.get(name))
        return {name: mean for name, mean in found.items() if mean is not None}

    def _mean(self, name: str, find: Finder, reach: Value | None) -> Mean | None:
        if self._is_sampled:
            return self.estimates.sampled(find)
        if name in self._totals.whole_means:
            return self.estimates.exact(lambda _: self._totals.whole_means[name], 0, None)
        return self.estimates.exact(find, self.unfinished, reach)


_THIN = (
    "a few runs carry nearly all the weight, so the figures and their intervals may be far off; "
    "ask for more runs"
)


def _asked(position: int) -> Finder:
    return lambda own: own.means[position]


def _shown(position: int) -> Finder:
    return lambda own: (
        own.moments.get((position,)) if position in own.reals else own.moments_of(position)
    )


def _in_order(rows: list[Row]) -> list[Row]:
    """Sorts a part at a time, since other threads have to wait while a list is sorted."""
    keyed = [(row_key(row), row) for row in rows]
    parts = (
        keyed[start : start + _SORTED_AT_ONCE] for start in range(0, len(rows), _SORTED_AT_ONCE)
    )
    return [row for _, row in heapq.merge(*map(sorted, parts))]
