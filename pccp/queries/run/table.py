"""A tally as people read it."""

from __future__ import annotations

import math
from fractions import Fraction

from pccp.compiler.queries import EVENT
from pccp.queries.run.distribution import Distribution, Importance, Mean, Summary
from pccp.queries.run.spread import Z_95, wilson
from pccp.queries.shares import Outcome, Share, amount, amount_text, percent, share_text
from pccp.queries.tables import TextTable
from pccp.queries.values import store_text, value_text
from pccp.support.text import fraction_text, plural, printable

#: An exact mean with a longer denominator is given only as a decimal.
_LONGEST_DENOMINATOR = 10**12
_MOST_DIGITS = 6
#: With more summaries than this, their histograms are left to JSON and plots.
_MOST_HISTOGRAMS = 4


def tally_tables(tally: Distribution, *, with_warnings: bool = False) -> list[TextTable]:
    tables = []
    if tally.variables or not (tally.marginals or tally.summaries or tally._asked_means):
        tables.append(_outcomes_table(tally, tally.variables, tally.outcomes))
    for name, outcomes in tally.marginals.items():
        tables += [_outcomes_table(tally, [name], outcomes, is_marginal=True)] * bool(outcomes)
    if len(tally.summaries) <= _MOST_HISTOGRAMS:
        tables += [_histogram(*pair) for pair in tally.summaries.items()]
    if tally.summaries:
        tables.append(_quantiles(tally.summaries))
    if tally.importance:
        tables.append(_importance(tally.importance))
    tables = tables or [TextTable([], 0)]
    texts = filter(None, [*tally._warnings, tally._doubt] if with_warnings else [])
    warnings = [f"warning: {text}" for text in texts]
    tables[-1].notes = [*_notes(tally), *warnings]
    return tables


def _outcomes_table(
    tally: Distribution, names: list[str], outcomes: list[Outcome], *, is_marginal: bool = False
) -> TextTable:
    labels = list(map(printable, names)) or ["run"]
    successes = sum(map(amount, tally.outcomes))
    total = 1 - amount(tally.failed) if tally._is_partial else sum(map(amount, outcomes))
    # Shares given success would mislead while many runs are missing.
    complete = tally._is_partial or amount(tally.unfinished) * 10**6 <= successes
    conditional = is_marginal or bool(tally.failed and outcomes and complete)
    has_amounts, has_intervals = tally._spread is None, complete and tally.runs is not None
    kind = "exactly" if tally.exact else "as a number" if tally.runs is None else "runs"
    header = [*labels, *[kind] * has_amounts]
    header += ["probability"] * (not is_marginal)
    header += ["given success" if tally.failed or tally.unfinished else "probability"] * conditional
    table = TextTable(header + ["95% interval"] * has_intervals, len(labels))
    largest = max(map(amount, outcomes), default=1)
    for outcome in outcomes:
        row = [value_text(value) for value in outcome.store.values()] or ["succeeds"]
        if has_amounts:
            row.append(amount_text(outcome))
        if not is_marginal:
            row.append(percent(_part(outcome, tally)))
        if conditional:
            row.append(percent(Fraction(amount(outcome), total)))
        if has_intervals:
            spread = tally._spread
            ends = (
                spread.interval(outcome._by_group)
                if spread
                else wilson(outcome.given_success, float(total))
            )
            row.append(" to ".join(percent(Fraction(end)) for end in ends))
        table.rows.append(row)
        table.bars.append(float(amount(outcome) / largest))
    return table


def _importance(importance: dict[str, Importance]) -> TextTable:
    table = TextTable(["choice", "Birnbaum", "criticality", "achievement", "reduction"], 1)
    table.rows = [[printable(name), *[f"{x:.4g}" for x in row]] for name, row in importance.items()]
    return table


def _histogram(name: str, summary: Summary) -> TextTable:
    table = TextTable([printable(name), "probability"], 1)
    largest = max(each.probability for each in summary.histogram)
    for low, high, probability in summary.histogram:
        ends = [_decimal(end, summary.deviation / 100) for end in (low, high)]
        ends = [
            end.rstrip("0").rstrip(".") if "." in end and "e" not in end else end for end in ends
        ]
        table.rows.append([" to ".join(ends), percent(Fraction(probability))])
        table.bars.append(probability / largest)
    return table


def _quantiles(summaries: dict[str, Summary]) -> TextTable:
    percents = [f"{each}%" for each in next(iter(summaries.values())).quantiles]
    table = TextTable(["", "mean", "deviation", *percents], 1)
    for name, each in summaries.items():
        figures = [each.mean, each.deviation, *each.quantiles.values()]
        table.rows.append([printable(name), *[_decimal(x, each.deviation / 100) for x in figures]])
    return table


def _decimal(number: float, error: float | None) -> str:
    """Spells a number down to the first digit of its error."""
    if not error or not math.isfinite(error + number):
        return f"{number:.{_MOST_DIGITS}g}"
    places = -math.floor(math.log10(error))
    if places < 12 and abs(number) < 1e15:
        return f"{number:z,.{max(places, 0)}f}"
    return f"{number:.{min(max(math.floor(math.log10(abs(number) or error)) + places, 0), 15)}e}"


def _mean_text(mean: Mean, tally: Distribution) -> str:
    if mean.value is None:
        low, high = (_decimal(x, None) if x is not None else "" for x in (mean.lower, mean.upper))
        return f"from {low or 'inf'} to {high or 'sup'}"
    if math.isinf(mean.value) and mean.fraction is None and tally.runs is None:
        return "infinite"
    reach = mean.error and mean.error * (tally._spread.factor() if tally._spread else Z_95)
    text = _decimal(mean.value, reach and reach / 3)
    if reach:
        low, high = (_decimal(mean.value + side * reach, reach / 3) for side in (-1, 1))
        text += f" (95% interval: {low} to {high})"
    elif mean.fraction is not None and 1 < mean.fraction.denominator < _LONGEST_DENOMINATOR:
        text += f" ({fraction_text(mean.fraction)})"
    return text + (
        ", in the runs that finished" if tally.unfinished and mean.fraction is None else ""
    )


def brief_text(tally: Distribution) -> str | None:
    """Spells the only store if chance played no part in it, and else returns None."""
    if (
        tally._random
        or tally.unfinished
        or tally.solutions
        or tally.marginals
        or tally._asked_means
    ):
        return None
    if not tally.outcomes:
        return "false"
    waits = "  % a process still waits" if tally.waiting else ""
    return (store_text(tally.outcomes[0].store) or "true") + waits


def _notes(tally: Distribution) -> list[str]:
    shares = {
        "failed": tally.failed,
        "unfinished": tally.unfinished,
        "ended with a process still waiting": tally.waiting,
    }
    notes = [value_text(solution) for solution in tally.solutions or ()]
    notes += [f"{label}: {share_text(share)}" for label, share in shares.items() if share]
    for name, mean in tally.means.items():
        if name in tally._asked_means or (name != EVENT and _varies(name, tally)):
            notes.append(f"mean of {printable(name)}: {_mean_text(mean, tally)}")
    return [*notes, method_text(tally)]


def _varies(name: str, tally: Distribution) -> bool:
    outcomes = tally.marginals.get(name, tally.outcomes)
    return name in tally.summaries or any(
        x.store[name] != outcomes[0].store[name] for x in outcomes
    )


def method_text(tally: Distribution) -> str:
    if tally.runs is None:
        return "the likeliest outcome; " * tally._is_partial + (
            "exact" if tally.exact else "in doubles"
        )
    worth = "" if tally._spread is None else f", weighted, worth {tally.effective_runs:,.0f}"
    return f"{plural(tally.runs, 'run')}{worth}, seed {tally.seed}"


def _part(share: Share, tally: Distribution) -> Fraction:
    return Fraction(amount(share), 1 if share.count is None else tally.runs or 1)
