"""The answer to `tune`."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from pccp.queries.shares import Outcome, Share, share_text
from pccp.queries.tables import TextTable
from pccp.queries.values import Value, store_text, value_text
from pccp.support.text import printable


@dataclass(frozen=True, repr=False)
class Tuning:
    """Weights that make the rarest outcome as likely as it can be."""

    #: This is the probability of the rarest outcome, given success.
    probability: float
    fraction: Fraction
    #: These weights can be given to `bind`.
    weights: dict[str, Value]
    #: Every possible outcome, with its share of the successful runs.
    outcomes: list[Outcome]
    #: If this is False, other weights may do better by up to 10^-6.
    exact: bool

    def _table(self) -> TextTable:
        names = list(map(printable, self.outcomes[0].store))
        table = TextTable([*names, "given success"], len(names))
        largest = max(outcome.probability for outcome in self.outcomes)
        for outcome in self.outcomes:
            table.rows.append([*map(value_text, outcome.store.values()), share_text(outcome)])
            table.bars.append(outcome.probability / largest)
        rarest = share_text(Share(self.probability, self.fraction, None))
        verdict = "no weights do better" + " by 10^-6" * (not self.exact)
        table.notes = [
            f"rarest: {rarest}; {verdict}",
            f"weights: {store_text(self.weights) or 'none'}",
        ]
        return table

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()
