"""A tally as people read it."""

from __future__ import annotations

import math
from fractions import Fraction

from pccp.queries.run.distribution import Distribution
from pccp.queries.shares import Share, amount, amount_text, percent, share_text
from pccp.queries.tables import TextTable
from pccp.queries.values import store_text, value_text
from pccp.support.text import plural, printable

_Z_95 = 1.959964


def tally_table(tally: Distribution) -> TextTable:
    labels = list(map(printable, tally.variables)) or ["run"]
    successes = sum(map(amount, tally.outcomes))
    # Shares given success would mislead while many runs are missing.
    complete = amount(tally.unfinished) * 10**6 <= successes
    conditional = bool(tally.failed and tally.outcomes and complete)
    header = [*labels, "exactly" if tally.exact else "runs", "probability"]
    header += ["given success"] * conditional + ["95% interval"] * (complete and not tally.exact)
    table = TextTable(header, len(labels))
    largest = max(map(amount, tally.outcomes), default=1)
    for outcome in tally.outcomes:
        row = [value_text(value) for value in outcome.store.values()] or ["succeeds"]
        row += [amount_text(outcome), percent(_part(outcome, tally))]
        if conditional:
            row.append(percent(Fraction(amount(outcome), successes)))
        if complete and outcome.count is not None:
            row.append(_interval(outcome.count, int(successes)))
        table.rows.append(row)
        table.bars.append(float(amount(outcome) / largest))
    table.notes = _notes(tally)
    return table


def brief_text(tally: Distribution) -> str | None:
    """Spells the only store if chance played no part in it, and else returns None."""
    if tally._random or tally.unfinished or tally.solutions:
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
    return [*notes, method_text(tally)]


def method_text(tally: Distribution) -> str:
    return "exact" if tally.runs is None else f"{plural(tally.runs, 'run')}, seed {tally.seed}"


def _part(share: Share, tally: Distribution) -> Fraction:
    return Fraction(amount(share), tally.runs or 1)


def _interval(count: int, total: int) -> str:
    """Spells Wilson's score interval."""
    squared = _Z_95**2
    centre = (count + squared / 2) / (total + squared)
    reach = _Z_95 * math.sqrt(count * (total - count) / total + squared / 4) / (total + squared)
    high = 1.0 if count == total else centre + reach
    return f"{percent(Fraction(centre - reach))} to {percent(Fraction(high))}"
