"""Recounts what rows cover, by bitsets. It shares no count with the searches that it checks."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i64

from pccp.covering.kernel.coverage_table import EXCLUDED, CoverageTable
from pccp.covering.kernel.rows import Row

#: Rows in one word of a bitset, which leaves the sign of an i64 alone.
_BITS: Final = 62


@final
class CoverageCheck:
    """Finds the first row with each combination that the table has not excluded."""

    def __init__(self, table: CoverageTable, suite: list[Row]) -> None:
        combinations = table.combinations
        words: i64 = len(suite) // _BITS + 1
        having = vec[i64]([0] * (words * len(table.rows.column_of)))
        one: i64 = 1
        for place in range(i64(len(suite))):
            for item in suite[place].items:
                having[item * words + place // _BITS] |= one << place % _BITS
        #: For each row, the number of combinations that it has and no earlier row does.
        self.firsts = vec[i64]([0] * len(suite))
        #: The combinations that no row has.
        self.left = vec[i64]()
        for number in range(combinations.size):
            table.rows.spend(1)
            if table.status[number] == EXCLUDED:
                continue
            combinations.decode(number)
            word: i64 = -1
            common: i64 = 0
            while common == 0 and word + 1 < words:
                word += 1
                common = -1
                for i in range(combinations.length):
                    common &= having[combinations.items[i] * words + word]
            if common == 0:
                self.left = append(self.left, number)
            else:
                self.firsts[word * _BITS + _lowest_bit(common)] += 1


def _lowest_bit(bits: i64) -> i64:
    place: i64 = 0
    while bits >> place & 1 == 0:
        place += 1
    return place
