"""The answer to `coverage`."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from pccp.support.text import integer_text, plural

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Coverage:
    """How many of the possible combinations of `t` values a suite has."""

    t: int
    rows: int
    covered: int
    possible: int
    #: If this is False, both counts are estimates.
    exact: bool
    #: These say why each invalid row is no solution. Such a row covers nothing.
    invalid: list[str]
    #: Up to 1,000 of the combinations that no row has.
    missing: list[dict[str, Any]]
    _curve: list[int] = field(compare=False)
    _accuracy: str = field(compare=False)
    _has_one_strength: bool = field(default=True, compare=False)

    @property
    def invalid_rows(self) -> int:
        """The number of rows that are no solution."""
        return len(self.invalid)

    @property
    def complete(self) -> bool:
        """Whether every possible combination is covered. An estimate never says so."""
        return self.exact and self.covered == self.possible

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """Plot coverage against the number of rows, and save that if there is a path."""
        from pccp.queries.coverage import plots

        target = None if path is None else os.fspath(path)
        return plots.curve_figure(
            [n / (self.possible or 1) for n in self._curve], str(self), target
        )

    def __str__(self) -> str:
        what = {1: "values", 2: "pairs", 3: "triples"}.get(self.t, f"{self.t}-wise combinations")
        what = what if self._has_one_strength else "combinations"
        rows = plural(self.rows, "row") + f" ({self.invalid_rows:,} invalid)" * bool(self.invalid)
        if self.complete:
            return f"{rows}: complete, with all {self.possible:,} possible {what}"
        # Rounded down, so that what is not complete never shows as 100%.
        share = f"{10_000 * self.covered // (self.possible or 1) / 100:.2f}%"
        if self.exact:
            return f"{rows}: {self.covered:,} of {self.possible:,} possible {what}, {share}"
        counts = " of ".join(map(_roughly, (self.covered, self.possible)))
        return f"{rows}: an estimated {counts} possible {what}, {share} ({self._accuracy})"

    def __repr__(self) -> str:
        return f"<Coverage {self}>"


def _roughly(count: int) -> str:
    digits = integer_text(count)
    return f"{count:,}" if len(digits) < 7 else f"{digits[0]}.{digits[1:3]}e{len(digits) - 1}"
