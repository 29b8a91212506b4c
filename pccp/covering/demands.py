"""What a suite has to cover: the sets of columns, and PICT's rule on negative values."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from pccp.covering.kernel.combinations import ColumnSets, Pairs
from pccp.covering.kernel.coverage_table import CoverageTable
from pccp.covering.space import Space
from pccp.support import limits
from pccp.support.errors import LimitError

Columns = tuple[int, ...]


class TooManyCombinationsError(LimitError):
    def __init__(self) -> None:
        super().__init__(
            f"there are more than the limit of {limits.COMBINATIONS:,} combinations to keep track "
            "of; lower t, or give -n and the strategy frequency-diff"
        )


@dataclass
class Demand:
    """Every combination of `t` of the columns, and of each sub-model at its own strength."""

    columns: Sequence[int]
    t: int
    #: Columns of one sub-model are only combined with each other at its strength.
    sub_models: Sequence[tuple[Columns, int]] = ()
    #: A row with one of these items covers only the combinations that have it.
    negatives: frozenset[int] = field(default_factory=frozenset)
    #: If there are negative items, the column whose second item says that a row has one.
    flag: int | None = None
    #: The columns whose strength is not `t`.
    strengths: Mapping[int, int] = field(default_factory=dict)
    #: The columns of expected results, which are not among `columns` and combine with nothing.
    results: Sequence[int] = ()
    #: The items that say that a result is open, which no suite needs.
    undecided: frozenset[int] = field(default_factory=frozenset)

    def sets(self) -> Iterator[Columns]:
        yield from self._by_sub_models() if self.sub_models else self._by_strengths()
        yield from ((column,) for column in self.results)

    def _by_strengths(self) -> Iterator[Columns]:
        """As in PICT, a column of strength k combines with k - 1 that are at least as strong."""
        levels: dict[int, list[int]] = {}
        for column in self.columns:
            levels.setdefault(self.strengths.get(column, self.t), []).append(column)
        stronger: list[int] = []
        for strength, level in sorted(levels.items(), reverse=True):
            size = min(strength, len(level) + len(stronger))
            # A lone strong column needs no set of its own if the next level pairs it.
            if size > 1 or not any(1 < other < strength for other in levels):
                every = itertools.combinations([*level, *stronger], size)
                count = math.comb(len(level) + len(stronger), size) - math.comb(len(stronger), size)
                # The sets that have only stronger columns come last.
                yield from (tuple(sorted(s)) for _, s in zip(range(count), every, strict=False))
            stronger += level

    def _by_sub_models(self) -> Iterator[Columns]:
        inside = {column for columns, _ in self.sub_models for column in columns}
        groups = [columns for columns, _ in self.sub_models]
        groups += [(column,) for column in self.columns if column not in inside]
        across = (
            tuple(sorted(set(columns)))
            for some in itertools.combinations(groups, min(self.t, len(groups)))
            for columns in itertools.product(*some)
            if len(groups) > 1
        )
        within = (s for columns, t in self.sub_models for s in itertools.combinations(columns, t))
        return iter(dict.fromkeys(_limited(itertools.chain(within, across))))

    def is_plain(self) -> bool:
        return self.has_one_strength() and not self.negatives

    def has_one_strength(self) -> bool:
        return not (self.sub_models or self.strengths or self.results)

    def coverage_table(self, space: Space) -> CoverageTable:
        starts = space.rows.columns.starts
        if self.is_plain() and self.t == 2 and len(self.columns) == len(space.columns):
            if space.starts[-1] ** 2 > 2 * limits.COMBINATIONS:
                raise TooManyCombinationsError
            return CoverageTable(space.rows, Pairs(starts))
        # Where the sets are plainly too many, listing them first would take seconds.
        if self.has_one_strength() and math.comb(len(self.columns), self.t) > limits.COLUMN_SETS:
            raise TooManyCombinationsError
        flag = [] if self.flag is None else [self.flag]
        sets, cells = [], 0
        for columns in self.sets():
            space.rows.spend(200)
            sets.append([*columns, *flag])
            cells += math.prod(len(space.items(column)) for column in sets[-1])
            if cells > limits.COMBINATIONS or len(sets) > limits.COLUMN_SETS:
                raise TooManyCombinationsError
        table = CoverageTable(space.rows, ColumnSets(starts, sets))
        for number in range(cells if flag or self.undecided else 0):
            space.rows.spend(100)
            items = table.items_of(number)
            is_marked = bool(flag) and space.value(items.pop())[1] is True
            if self.negatives.isdisjoint(items) == is_marked or items[0] in self.undecided:
                table.exclude(number)
        return table


def _limited(sets: Iterable[Columns]) -> list[Columns]:
    found = list(itertools.islice(sets, limits.COLUMN_SETS + 1))
    if len(found) > limits.COLUMN_SETS:
        raise TooManyCombinationsError
    return found
