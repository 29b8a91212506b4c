"""The answer to `count` with marginals."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction

from pccp.queries.shares import percent
from pccp.queries.tables import TextTable
from pccp.queries.values import Value, any_text, from_snapshot
from pccp.runtime.snapshot import of_constant, sort_key
from pccp.support.text import integer_text, printable

_LONGEST_COUNT = 24


class Marginals(Mapping[str, dict[Value, Fraction]]):
    """For each shown variable, or item such as `Xs[2]`, the share of the solutions with each value.

    Values that no solution has are left out.
    """

    def __init__(
        self, count: int, counts: dict[str, dict[Value, int]], booleans: list[str]
    ) -> None:
        self.count = count
        self._counts = counts
        #: The features or DIMACS variables that are 1 in every solution, and those in none.
        self.core = [name for name in booleans if list(counts.get(name, ())) == [1]]
        self.dead = [name for name in booleans if list(counts.get(name, ())) == [0]]

    def __getitem__(self, name: str) -> dict[Value, Fraction]:
        return {value: Fraction(n, self.count) for value, n in self._counts[name].items()}

    def __iter__(self) -> Iterator[str]:
        return iter(self._counts)

    def __len__(self) -> int:
        return len(self._counts)

    def __repr__(self) -> str:
        return marginals_table(self).text()

    def _repr_html_(self) -> str:
        return marginals_table(self).html()


def marginals_of(
    count: int, counts: Mapping[str, Mapping[object, int]], booleans: Iterable[str]
) -> Marginals:
    def in_order(found: Mapping[object, int]) -> dict[Value, int]:
        snapshots = {of_constant(value): n for value, n in found.items()}
        return {from_snapshot(key): snapshots[key] for key in sorted(snapshots, key=sort_key)}

    return Marginals(count, {name: in_order(found) for name, found in counts.items()}, [*booleans])


def entries(marginals: Marginals) -> Iterator[tuple[str, Value, int]]:
    """Yields each variable and value, with its number of solutions."""
    for name, counts in marginals._counts.items():
        for value, count in counts.items():
            yield name, value, count


def marginals_table(marginals: Marginals) -> TextTable:
    is_short = marginals.count < 10**_LONGEST_COUNT
    table = TextTable(["variable", "value", *["solutions"] * is_short, "share"], 2)
    for name, value, count in entries(marginals):
        share = Fraction(count, marginals.count)
        figures = [f"{count:,}"] if is_short else []
        table.rows.append([printable(str(name)), any_text(value), *figures, percent(share)])
        table.bars.append(float(share))
    for label, names in (("core", marginals.core), ("dead", marginals.dead)):
        if names:
            table.notes.append(f"{label} ({len(names):,}): {', '.join(map(printable, names))}")
    total = f"{marginals.count:,}" if is_short else integer_text(marginals.count)
    table.notes.append(f"{total} solution{'s' * (marginals.count != 1)}")
    return table
