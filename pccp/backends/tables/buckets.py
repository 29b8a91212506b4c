"""Bucket elimination (Dechter, 1999) on tables of doubles or of Python's integers.

Each variable in turn multiplies the tables that mention it, and sends their sum over its values to
a later bucket. The buckets form a junction tree, and one pass back down gives every marginal.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pccp.support.limits import Clock

Array = NDArray[Any]
#: A product of doubles is scaled again after so many tables.
_TABLES_A_SCALING = 8


class Table(NamedTuple):
    """It has an axis for each variable of its scope."""

    scope: tuple[int, ...]
    cells: Array


class Buckets:
    """Doubles are kept near 1 by powers of two. If one still underflows, that raises.

    The variables in `maximised` must come last in the order. They take their best values.
    """

    def __init__(
        self,
        tables: Sequence[Table],
        order: list[int],
        clock: Clock,
        maximised: Collection[int] = (),
    ) -> None:
        self.order = order
        self._clock = clock
        self._rank = {variable: rank for rank, variable in enumerate(order)}
        self._tables: dict[int, list[Table]] = {variable: [] for variable in order}
        #: For each bucket, what it sent and which buckets sent to it.
        self._sent: dict[int, Table] = {}
        self._children: dict[int, list[int]] = {variable: [] for variable in order}
        self._exponent = 0
        #: The sum, or the greatest, over all assignments of the product of the tables.
        self.total = Fraction(1)
        for table in tables:
            self._put(self._sorted(table))
        with np.errstate(under="raise"):
            for variable in order:
                scope, cells = self._product(self._tables[variable])
                cells = cells.max(axis=0) if variable in maximised else cells.sum(axis=0)
                sent = self._sent[variable] = Table(scope[1:], self._scaled(_array(cells)))
                self._put(sent)
                if sent.scope:
                    self._children[sent.scope[0]].append(variable)
        self.total *= Fraction(2) ** self._exponent

    def _sorted(self, table: Table) -> Table:
        scope = tuple(sorted(table.scope, key=self._rank.__getitem__))
        return Table(scope, table.cells.transpose(list(map(table.scope.index, scope))))

    def _put(self, table: Table) -> None:
        if table.scope:
            self._tables[table.scope[0]].append(table)
        else:
            cell: Any = table.cells[()]
            self.total *= cell if isinstance(cell, int) else Fraction(*cell.as_integer_ratio())

    def _scaled(self, cells: Array) -> Array:
        if cells.dtype.hasobject or 2**-32 < (peak := cells.max()) < 2**32:
            return cells
        exponent = int(np.frexp(peak)[1])
        self._exponent += exponent
        return _array(np.ldexp(cells, -exponent))

    def _product(self, tables: list[Table]) -> Table:
        self._clock.check()
        if len(tables) == 1:
            return tables[0]
        scope = tuple(
            sorted({x for each in tables for x in each.scope}, key=self._rank.__getitem__)
        )
        first, *rest = sorted(tables, key=lambda table: table.cells.size)
        cells = _aligned(first, scope)
        for number, table in enumerate(rest, 1):
            other = _aligned(table, scope)
            is_whole = number > 1 and all(map(int.__ge__, cells.shape, other.shape))
            cells = np.multiply(cells, other, out=cells if is_whole else None, order="C")
            cells = cells if number % _TABLES_A_SCALING else self._scaled(cells)
        return Table(scope, cells)

    def marginals(self, wanted: Collection[int]) -> Iterator[tuple[int, Array]]:
        """Yields each variable's marginal, up to a factor. Integers add up to their tree's sum."""
        needed = set(wanted)
        for variable in self.order:
            if variable in needed:
                needed.update(self._sent[variable].scope[:1])
        received: dict[int, list[Table]] = {}
        for variable in filter(needed.__contains__, reversed(self.order)):
            with np.errstate(under="raise"):
                belief = self._product(self._tables[variable] + received.pop(variable, []))
                smallest = belief
                children = [child for child in self._children[variable] if child in needed]
                for child in sorted(children, key=lambda x: -self._sent[x].cells.size):
                    scope, sent = self._sent[child]
                    source = smallest if set(scope) <= set(smallest.scope) else belief
                    smallest = Table(scope, _summed(source, scope))
                    divide = np.floor_divide if sent.dtype.hasobject else np.divide
                    ratio = divide(smallest.cells, np.where(sent == 0, 1, sent))
                    received[child] = [Table(scope, self._scaled(ratio))]
                found = _summed(smallest, (variable,))
            del belief
            if variable in wanted:
                yield variable, found

    def joint(self, variables: list[int]) -> Array:
        """Returns the table of the last variables, up to a factor. Some table must span them."""
        later = set(variables)
        own = [
            table
            for variable in variables
            for table in self._tables[variable]
            if not any(table is self._sent[x] for x in self._children[variable] if x in later)
        ]
        with np.errstate(under="raise"):
            scope, cells = self._product(own)
        return cells.transpose(list(map(scope.index, variables)))

    def conditional(self, variable: int) -> Table:
        """Returns what each value weighs, given each combination of some later variables."""
        with np.errstate(under="raise"):
            return self._product(self._tables[variable])


def _array(cells: Any) -> Array:
    """numpy gives the sum of a whole table as a bare number."""
    return np.asarray(cells, object if isinstance(cells, int) else None)


def _aligned(table: Table, scope: tuple[int, ...]) -> Array:
    sizes = dict(zip(table.scope, table.cells.shape, strict=True))
    return table.cells.reshape([sizes.get(variable, 1) for variable in scope])


def _summed(table: Table, kept: tuple[int, ...]) -> Array:
    """Sums over one run of axes at a time, since numpy is slow on many short ones."""
    cells, shape = table.cells, list(table.cells.shape)
    flags = [variable in kept for variable in table.scope]
    while False in flags:
        start = flags.index(False)
        end = [*flags, True].index(True, start)
        block = cells.reshape(math.prod(shape[:start]), math.prod(shape[start:end]), -1)
        is_large = block.size > 2000 and not block.dtype.hasobject
        cells = np.einsum("abc->ac", block) if is_large else block.sum(axis=1)
        del shape[start:end], flags[start:end]
    return cells.reshape(shape)
