"""A tally as people read it."""

from __future__ import annotations

import decimal
import math
from fractions import Fraction

from pccp.queries.run.result import Share, Tally, amount
from pccp.queries.tables import Table
from pccp.queries.values import store_text, value_text
from pccp.support.text import fraction_text, plural, printable

_Z_95 = 1.959964
_LONGEST_FRACTION = 10**24


def tally_table(tally: Tally) -> Table:
    labels = list(map(printable, tally.variables)) or ["run"]
    successes = sum(map(amount, tally.outcomes))
    # Shares given success would mislead while many runs are missing.
    complete = amount(tally.unfinished) * 10**6 <= successes
    conditional = bool(tally.failed and tally.outcomes and complete)
    header = [*labels, "exactly" if tally.exact else "runs", "probability"]
    header += ["given success"] * conditional + ["95% interval"] * (complete and not tally.exact)
    table = Table(header, len(labels))
    largest = max(map(amount, tally.outcomes), default=1)
    for outcome in tally.outcomes:
        row = [value_text(value) for value in outcome.store.values()] or ["succeeds"]
        row += [_amount_text(outcome), percent(_part(outcome, tally))]
        if conditional:
            row.append(percent(Fraction(amount(outcome), successes)))
        if complete and outcome.count is not None:
            row.append(_interval(outcome.count, int(successes)))
        table.rows.append(row)
        table.bars.append(float(amount(outcome) / largest))
    table.notes = _notes(tally)
    return table


def brief_text(tally: Tally) -> str | None:
    """The one store, if chance played no part in it."""
    if tally._random or tally.unfinished or tally.solutions:
        return None
    if not tally.outcomes:
        return "false"
    waits = "  % a process still waits" if tally.waiting else ""
    return (store_text(tally.outcomes[0].store) or "true") + waits


def _notes(tally: Tally) -> list[str]:
    shares = {
        "failed": tally.failed,
        "unfinished": tally.unfinished,
        "ended with a process still waiting": tally.waiting,
    }
    notes = [value_text(solution) for solution in tally.solutions or ()]
    notes += [f"{label}: {share_text(share)}" for label, share in shares.items() if share]
    return [*notes, method_text(tally)]


def method_text(tally: Tally) -> str:
    return "exact" if tally.runs is None else f"{plural(tally.runs, 'run')}, seed {tally.seed}"


def _part(share: Share, tally: Tally) -> Fraction:
    return Fraction(amount(share), tally.runs or 1)


def _amount_text(share: Share) -> str:
    if share.fraction is None:
        return f"{share.count:,}"
    return (
        fraction_text(share.fraction) if share.fraction.denominator < _LONGEST_FRACTION else "..."
    )


def share_text(share: Share) -> str:
    if share.fraction is None:
        return f"{percent(Fraction(share.probability))} ({plural(share.count or 0, 'run')})"
    exactly = _amount_text(share)
    return percent(share.fraction) + ("" if exactly == "..." else f" ({exactly})")


def percent(part: Fraction) -> str:
    """Never rounds to 0% or 100%."""
    if 0 < part < Fraction(1, 10_000):
        context = decimal.Context(prec=2, Emin=decimal.MIN_EMIN)
        return f"{context.divide(100 * part.numerator, part.denominator):.1e}%"
    return ">99.99%" if Fraction(9_999, 10_000) < part < 1 else f"{float(part):.2%}"


def _interval(count: int, total: int) -> str:
    """Wilson's score interval."""
    squared = _Z_95**2
    centre = (count + squared / 2) / (total + squared)
    reach = _Z_95 * math.sqrt(count * (total - count) / total + squared / 4) / (total + squared)
    high = 1.0 if count == total else centre + reach
    return f"{percent(Fraction(centre - reach))} to {percent(Fraction(high))}"
