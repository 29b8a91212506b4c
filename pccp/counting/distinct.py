"""Counts and draws variables with one domain that all differ. One alone is simply free."""

from __future__ import annotations

import functools
import math
from typing import TYPE_CHECKING

from pccp.backends.arrays.columns import Column, column_of
from pccp.counting.spaces import Marginals, SolutionSpace, check_listable
from pccp.model import ranges
from pccp.model.expr import Operand
from pccp.model.model import Variable
from pccp.support.limits import Clock

if TYPE_CHECKING:
    from numpy.random import Generator

    from pccp.backends.arrays.members import Members


class Distinct(SolutionSpace):
    def __init__(self, variables: list[Variable]) -> None:
        self._variables = variables
        self._domain = variables[0].domain
        self._size = self._domain.size()
        self.count = math.perm(self._size, len(variables))
        self.width = 8 * (self._size if self._size <= len(variables) ** 2 else len(variables))
        self.method = "shuffle" if len(variables) > 1 else "direct"

    def marginals(self, clock: Clock) -> Marginals:
        check_listable(self._variables[0], self._size)
        counts = dict.fromkeys(self._domain.members(), self.count // self._size)
        return dict.fromkeys(self._variables, counts)

    def draw(self, generator: Generator, size: int) -> dict[Operand, Column]:
        from pccp.counting.uniform import distinct

        ranks = distinct(generator, self._size, size, len(self._variables))
        return dict(zip(self._variables, self._values(ranks).T, strict=True))

    @functools.cached_property
    def _integers(self) -> Members:
        from pccp.backends.arrays.members import Members

        return Members(self._domain.integers)

    def _values(self, ranks: Column) -> Column:
        spans, symbols = self._domain.integers, self._domain.symbols
        if not symbols:
            is_plain = len(spans) == 2 and column_of(spans).dtype == ranks.dtype
            return ranks + spans[0] if is_plain else self._integers.at(ranks)
        positions = ranks - ranges.size(spans)
        is_symbol = positions >= 0
        values = ranks.astype(object)
        values[is_symbol] = column_of(symbols)[positions[is_symbol].astype(int)]
        if spans:
            values[~is_symbol] = self._integers.at(ranks[~is_symbol])
        return values
