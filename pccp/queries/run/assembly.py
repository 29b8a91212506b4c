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
def tally_of(
    totals: Totals, total: int, seed: int | None, envelope: Callable[[], dict[str, Value]]
) -> Tally:
    """With no seed it is exact, and `total` is its denominator. `envelope` is the first store."""
    figures, whole, wanted = totals.figures, totals.whole, totals.figures.wanted
    estimates = Estimates(totals)
    unit: Amount = total
    failed, unfinished = whole.failed, total - whole.failed - figures.succeeded
    if totals.groups:
        unfinished = whole.cut_weight + (total - whole.runs)
        if whole.has_densities and figures.succeeded:
            # A density says nothing of how many runs fail.
            unfinished = figures.succeeded * Fraction(whole.cut_offs + total - whole.runs, total)
            unit = figures.succeeded + unfinished
        failed = max(0, unit - unfinished - figures.succeeded)
        failed = failed if failed > unit * Fraction(1, 10**12) else 0

    def share(part: Amount, of: Amount = unit) -> dict[str, Any]:
        exactly = None if seed is not None and not totals.groups else Fraction(part, of)
        return {
            "probability": float(part / of),
            "fraction": exactly if seed is None else None,
            "count": part if exactly is None else None,
            "_weight": exactly if totals.groups else None,
        }

    def outcomes(number: int, scope: list[int], of: Amount) -> tuple[list[Outcome], list[Row]]:
        table = figures.tables[number]
        names = [wanted.shown[position].text for position in scope if position not in figures.reals]
        keys = (
            {tuple([x for x in row if x is not None]): row for row in table}
            if figures.reals
            else None
        )
        rows = _in_order(list(keys or table))
        found = []
        for row in rows:
            key = keys[row] if keys else row
            found.append(
                Outcome(
                    **share(table[key], of),
                    store=store_of(names, row),
                    given_success=float(table[key] / figures.succeeded),
                    _by_group=estimates.by_group(number, key),
                )
            )
        estimates.note_shares([outcome._by_group for outcome in found])
        return found, rows

    listed = [p for p in range(len(wanted.shown)) if p not in figures.reals]
    marginals: dict[str, list[Outcome]] = {}
    rows: list[Row]
    if wanted.marginals:
        marginals = {wanted.shown[p].text: outcomes(p, [p], figures.succeeded)[0] for p in listed}
        shares = estimates.spread.shares if estimates.spread else ()
        success = Outcome(**share(figures.succeeded), store={}, given_success=1.0, _by_group=shares)
        joint, rows = ([success], [()]) if figures.succeeded else ([], [])
    else:
        joint, rows = outcomes(0, wanted.scopes()[0], unit)
    first_store = envelope() if unfinished and joint else {}

    def mean(find: Finder, name: str) -> Mean | None:
        if seed is None:
            return estimates.exact(find, unfinished, first_store.get(name))
        return estimates.sampled(find)

    means: dict[str, Mean | None] = {}
    for position, label in enumerate(wanted.means if joint else ()):
        found = means[label.text] = mean(lambda own, i=position: own.means[i], mean_name(position))  # type: ignore[misc]
        if seed is not None and found is not None and found.value is None:
            advice = "so it has no one mean; with --exact you get its bounds"
            raise SourceError(f"some runs leave this open, {advice}", label.place)
    for position, label in enumerate(wanted.shown if joint else ()):
        if label.text not in means:
            means[label.text] = mean(_finder(position), label.text)
    summaries = {wanted.name(path): estimates.summary(path) for path in sorted(figures.sketches)}
    effective = (
        estimates.effective_runs(was_resampled=whole.was_resampled) if totals.groups else None
    )
    spread = estimates.spread
    is_thin = spread is not None and (
        (effective or 0) < min(_FEW_RUNS, total / 2)
        or spread.effective_groups() < min(_FEW_GROUPS, total / 2)
    )
    return Tally(
        variables=[] if wanted.marginals else [wanted.shown[position].text for position in listed],
        outcomes=joint,
        failed=Share(**share(failed)),
        unfinished=Share(**share(unfinished)),
        waiting=Share(**share(whole.waiting)),
        exact=seed is None,
        runs=None if seed is None else total,
        seed=seed,
        means={name: found for name, found in means.items() if found is not None},
        marginals=marginals,
        summaries=summaries,
        effective_runs=effective,
        _random=whole.is_random,
        _rows=rows,
        _asked_means=tuple(label.text for label in wanted.means),
        _envelope=first_store,
        _spread=spread,
        _warnings=(_THIN,) * is_thin,
    )


_THIN = (
    "a few runs carry nearly all the weight, so the figures and their intervals may be far off; "
    "ask for more runs"
)


def _finder(position: int) -> Finder:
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
