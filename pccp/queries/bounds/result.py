"""The answer to `bounds`."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from pccp.queries.run.estimates import double
from pccp.queries.shares import Share, number_text, percent, share_text
from pccp.queries.tables import TextTable
from pccp.queries.values import Value, store_text

#: A table shows no more of the weights than this.
_MOST_CHARACTERS = 300


@dataclass(frozen=True, repr=False)
class Extreme:
    """A least or a greatest probability, or such a mean."""

    #: Without a fraction it is a bound, at most 10^-6 beyond the true extreme.
    probability: float
    fraction: Fraction | None
    #: These values of the unknowns reach the extreme, or come that close.
    weights: dict[str, Value]
    #: If a mean was asked for, it takes the place of the probability, which is then NaN.
    mean: float | None = field(default=None, kw_only=True)
    #: If a limit ended the search, the weights reach only this, and the bound may be far from it.
    reached: float | None = field(default=None, kw_only=True)

    def __float__(self) -> float:
        return self.probability if self.mean is None else self.mean

    def __repr__(self) -> str:
        return f"<Extreme {_figure(self)} at {_weights(self) or 'any weights'}>"


def extreme_of(
    value: Fraction,
    bound: Any,
    weights: dict[str, Value],
    *,
    is_a_mean: bool = False,
    is_final: bool = True,
) -> Extreme:
    """The weights reach the value, and none pass the bound."""
    figure = bound if isinstance(bound, float) else double(bound)
    if value != bound:
        figure = math.nextafter(figure, math.inf if bound > value else -math.inf)
    fraction, reached = (
        value if value == bound else None,
        None if is_final or value == bound else double(value),
    )
    if is_a_mean:
        return Extreme(math.nan, fraction, weights, mean=figure, reached=reached)
    return Extreme(min(max(figure, 0.0), 1.0), fraction, weights, reached=reached)


def _weights(extreme: Extreme) -> str:
    text = store_text(extreme.weights)
    return (
        text
        if len(text) <= _MOST_CHARACTERS
        else text[:_MOST_CHARACTERS].rpartition(", ")[0] + ", ..."
    )


def _figure(extreme: Extreme) -> str:
    if extreme.reached is not None:
        return "between {:.8g} and {:.8g}".format(*sorted([extreme.reached, float(extreme)]))
    if extreme.mean is not None:
        return number_text(extreme.mean, extreme.fraction) + " (a close bound)" * (
            extreme.fraction is None
        )
    if extreme.fraction is None:
        return f"{percent(Fraction(extreme.probability))} (within 10^-6)"
    return share_text(Share(extreme.probability, extreme.fraction, None))


@dataclass(frozen=True, repr=False)
class Extremes:
    """The least and the greatest probability, over all weights that the constraints admit."""

    lower: Extreme
    upper: Extreme

    def _table(self) -> TextTable:
        table = TextTable(
            ["bound", "probability" if self.lower.mean is None else "mean", "weights"], 3
        )
        for label, extreme in (("least", self.lower), ("greatest", self.upper)):
            table.rows.append([label, _figure(extreme), _weights(extreme)])
        return table

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()
