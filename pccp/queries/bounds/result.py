"""The answer to `bounds`."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from pccp.queries.shares import Share, percent, share_text
from pccp.queries.tables import TextTable
from pccp.queries.values import Value, store_text


@dataclass(frozen=True, repr=False)
class Extreme:
    """A least or a greatest probability."""

    #: Without a fraction it is a bound, at most 10^-6 beyond the true extreme.
    probability: float
    fraction: Fraction | None
    #: These values of the unknowns reach the extreme, or come that close.
    weights: dict[str, Value]

    def __float__(self) -> float:
        return self.probability

    def __repr__(self) -> str:
        return f"<Extreme {_figure(self)} at {store_text(self.weights) or 'any weights'}>"


def _figure(extreme: Extreme) -> str:
    if extreme.fraction is None:
        return f"{percent(Fraction(extreme.probability))} (within 10^-6)"
    return share_text(Share(extreme.probability, extreme.fraction, None))


@dataclass(frozen=True, repr=False)
class Extremes:
    """The least and the greatest probability, over all weights that the constraints admit."""

    lower: Extreme
    upper: Extreme

    def _table(self) -> TextTable:
        table = TextTable(["bound", "probability", "weights"], 3)
        for label, extreme in (("least", self.lower), ("greatest", self.upper)):
            table.rows.append([label, _figure(extreme), store_text(extreme.weights)])
        return table

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()
