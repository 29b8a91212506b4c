"""The answer to `cover`."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from typing import Any

from pccp.queries.coverage.result import Coverage
from pccp.queries.tables import MOST_NOTEBOOK_ROWS, MOST_TEXT_ROWS, rows_table
from pccp.support.text import plural


class Suite(list[dict[Any, Any]]):
    """A list of rows, each a dict of plain values. Earlier rows cover more."""

    def __init__(
        self,
        rows: Iterable[dict[Any, Any]],
        seed: int,
        lower_bound: int | None,
        warnings: list[str],
        measure: Callable[[], Coverage],
    ) -> None:
        super().__init__(rows)
        self.seed = seed
        #: No complete suite has fewer rows. None unless the strategy looks for one.
        self.lower_bound = lower_bound
        #: These name the values that no row can have.
        self.warnings = warnings
        self._measure = measure
        self._variables: list[str] = []
        self._is_pict = False

    @functools.cached_property
    def coverage(self) -> Coverage:
        """The coverage of the rows as they were made, whatever was done to the list since."""
        return self._measure()

    def __reduce__(self) -> tuple[Any, ...]:
        known = functools.partial(_same, self.coverage)
        return Suite, (list(self), self.seed, self.lower_bound, self.warnings, known)

    def __repr__(self) -> str:
        return rows_table(self[:MOST_TEXT_ROWS], self._note(MOST_TEXT_ROWS)).text()

    def _repr_html_(self) -> str:
        return rows_table(self[:MOST_NOTEBOOK_ROWS], self._note(MOST_NOTEBOOK_ROWS)).html()

    def _note(self, most: int) -> str:
        return f"{f'{most} of ' * (len(self) > most)}{plural(len(self), 'row')}, seed {self.seed}"


def _same(coverage: Coverage) -> Coverage:
    return coverage
