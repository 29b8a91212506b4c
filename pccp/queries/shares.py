"""A share of the runs, and how it is spelt."""

from __future__ import annotations

import decimal
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction

from pccp.queries.values import Value, store_text
from pccp.support.text import fraction_text, plural

#: A fraction with a denominator this large is too long for a table.
_LONGEST_FRACTION = 10**24


@dataclass(frozen=True)
class Share:
    """A part of all runs, failed ones included."""

    probability: float
    #: This is set if the tally is exact.
    fraction: Fraction | None
    #: This number of runs is set if the tally is sampled.
    count: int | None
    #: In weighted runs and in doubles, which have neither, a form that cannot underflow.
    _weight: Fraction | None = field(default=None, compare=False, kw_only=True)

    def __bool__(self) -> bool:
        return bool(amount(self))

    def __float__(self) -> float:
        return self.probability

    def __repr__(self) -> str:
        return f"<Share {share_text(self)}>"


@dataclass(frozen=True, repr=False)
class Outcome(Share):
    """A terminal store and its share."""

    store: dict[str, Value]
    #: Its part of the runs that have succeeded.
    given_success: float = field(default=math.nan, compare=False, kw_only=True)
    #: In a weighted tally, what each independent group of runs adds to that.
    _by_group: tuple[float, ...] = field(default=(), compare=False, kw_only=True)

    def __repr__(self) -> str:
        return f"<Outcome {store_text(self.store)}: {share_text(self)}>"


def amount(share: Share) -> Fraction | int:
    """Returns a share's exact size, in a unit that all shares of a tally have in common."""
    return share.fraction or share.count or share._weight or 0


def amount_text(share: Share) -> str:
    if share.count is not None:
        return f"{share.count:,}"
    if share.fraction is not None and share.fraction.denominator < _LONGEST_FRACTION:
        return fraction_text(share.fraction)
    part, context = Fraction(amount(share)), decimal.Context(prec=6, Emin=decimal.MIN_EMIN)
    # A decimal of a long integer takes quadratic time.
    shift = max(0, min(part.numerator.bit_length(), part.denominator.bit_length()) - 64)
    digits = f"{context.divide(part.numerator >> shift, part.denominator >> shift):g}"
    return digits if share.fraction is None else f"~{digits}"


def share_text(share: Share) -> str:
    if share._weight is not None:
        return percent(share._weight)
    if share.fraction is None:
        return f"{percent(Fraction(share.probability))} ({plural(share.count or 0, 'run')})"
    is_long = share.fraction.denominator >= _LONGEST_FRACTION
    return percent(share.fraction) + ("" if is_long else f" ({amount_text(share)})")


def percent(part: Fraction) -> str:
    """Spells a share as a percentage, which is never rounded to 0% or 100%."""
    if 0 < part < Fraction(1, 10_000):
        context = decimal.Context(prec=2, Emin=decimal.MIN_EMIN)
        return f"{context.divide(100 * part.numerator, part.denominator):.1e}%"
    return ">99.99%" if Fraction(9_999, 10_000) < part < 1 else f"{float(part):.2%}"


def outcomes_json(outcomes: Iterable[Outcome]) -> list[dict[str, object]]:
    return [{"store": outcome.store, **share_json(outcome)} for outcome in outcomes]


def share_json(share: Share) -> dict[str, object]:
    if share.fraction is None:
        return {"probability": share.probability, "count": share.count}
    return {"probability": share.probability, "fraction": fraction_text(share.fraction)}


def figures_json(
    probability: float, fraction: Fraction | None, weights: dict[str, Value]
) -> dict[str, object]:
    """Returns a probability with the weights that reach it."""
    text = None if fraction is None else fraction_text(fraction)
    return {"probability": probability, "fraction": text, "weights": weights}


def number_text(number: float, fraction: Fraction | None) -> str:
    """Spells a mean, with its exact value if that is short."""
    is_shown = fraction is not None and 1 < fraction.denominator < _LONGEST_FRACTION
    if fraction is not None and fraction.denominator == 1:
        return fraction_text(fraction)
    return f"{number:.6g}" + (f" ({fraction_text(fraction)})" if fraction and is_shown else "")
