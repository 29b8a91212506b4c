"""Estimates the t-wise coverage of a suite where the combinations are too many to list.

Combinations are drawn uniformly, and each is looked up in the suite and else given to a SAT solver.
This is ApproxCov (Baranov, Chakraborty, Legay, Meel and Vinodchandran, 2022).
"""

from __future__ import annotations

import bisect
import functools
import itertools
import math
import operator
import random
from collections.abc import Sequence
from fractions import Fraction

from pccp.covering.kernel.rows import Row
from pccp.covering.measuring import MOST_MISSING, Measure
from pccp.covering.space import Space
from pccp.support import limits
from pccp.support.errors import LimitError


class Estimator:
    def __init__(self, space: Space, t: int, epsilon: float, delta: float) -> None:
        self._space = space
        sizes = [len(column.values) for column in space.columns]
        #: For each k, the combinations of k values among the first so many columns.
        self._ways = [[1] * (len(sizes) + 1)]
        for _ in range(t):
            terms = (size * ways for size, ways in zip(sizes, self._ways[-1], strict=False))
            self._ways.append(list(itertools.accumulate(terms, initial=0)))
        self.total = self._ways[-1][-1]
        factor = Fraction(3 * math.log(2 / delta)) / Fraction(epsilon) ** 2
        self.draws = math.ceil(math.prod(sorted(sizes)[-t:]) * factor)

    def measure(self, suite: Sequence[Row], seed: int) -> Measure:
        """Estimates the numbers of covered and of possible combinations, from the same draws."""
        space, source = self._space, random.Random(seed)
        if self.draws > limits.ESTIMATE_DRAWS:
            raise LimitError(
                f"estimating this coverage needs more than the limit of {limits.ESTIMATE_DRAWS:,} "
                "draws; coverage takes a lower t, or a larger epsilon"
            )
        having = [0] * space.starts[-1]
        for number, row in enumerate(suite):
            space.rows.clock.check()
            for item in memoryview(row.items):
                having[item] |= 1 << number
        firsts, missing = [0] * len(suite), []
        for _ in range(self.draws):
            space.rows.spend(5000)
            items = self._combination(source.randrange(self.total))
            rows = functools.reduce(operator.and_, map(having.__getitem__, items))
            if rows:
                firsts[(rows & -rows).bit_length() - 1] += 1
            elif space.row_with(items) is not None:
                missing.append(items)
        counts = [0, *itertools.accumulate(firsts), sum(firsts) + len(missing)]
        *curve, possible = (count * self.total // self.draws for count in counts)
        return Measure(curve[-1], possible, False, missing[:MOST_MISSING], curve[1:])

    def _combination(self, rank: int) -> list[int]:
        """Returns the items of the combination that has this rank."""
        items = []
        for counts in self._ways[:0:-1]:
            column = bisect.bisect_right(counts, rank) - 1
            rank, value = divmod(rank - counts[column], len(self._space.items(column)))
            items.append(self._space.starts[column] + value)
        return items[::-1]
