"""A block is the solutions of one independent group of variables. These are the simple kinds."""

from __future__ import annotations

import math
import random
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from pccp import limits
from pccp.errors import LimitError
from pccp.limits import Clock
from pccp.model.domain import Domain
from pccp.model.expr import Operand
from pccp.model.model import Variable

if TYPE_CHECKING:
    from numpy.random import Generator
    from numpy.typing import NDArray

Column: TypeAlias = "NDArray[Any]"
#: For each target, in how many solutions it has each value.
Marginals: TypeAlias = dict[Operand, dict[object, int]]

#: Integers closer to zero than this go in int64 columns.
MACHINE = 2**62


class Block:
    count: int
    #: Bytes that drawing one solution takes.
    width: int

    def mass(self) -> int:
        """The weight of all its solutions."""
        return self.count

    def marginals(self, clock: Clock) -> Marginals:
        raise NotImplementedError

    def draw(self, generator: Generator, size: int) -> dict[Operand, Column]:
        raise NotImplementedError


class TooManyValuesError(LimitError):
    def __init__(self, target: Operand) -> None:
        super().__init__(f"has more than the limit of {limits.LISTED_VALUES:,} values to list")
        self.target = target


def check_listable(target: Operand, values: int) -> None:
    if values > limits.LISTED_VALUES:
        raise TooManyValuesError(target)


def column_of(values: Sequence[object]) -> Column:
    import numpy as np

    if all(type(value) is int and abs(value) < MACHINE for value in values):
        return np.array(values, dtype=np.int64)
    return np.fromiter(values, dtype=object, count=len(values))


def exact_source(generator: Generator) -> random.Random:
    """For uniform integers of any size."""
    return random.Random(generator.bytes(32))


class Distinct(Block):
    """Variables with one domain, no two of them equal. One variable alone is simply free."""

    def __init__(self, variables: list[Variable]) -> None:
        self._variables = variables
        self._domain = variables[0].domain
        self.count = math.perm(self._domain.size(), len(variables))
        self._shuffles = 1 < self._domain.size() <= len(variables) ** 2
        self.width = 8 * (self._domain.size() if self._shuffles else len(variables))

    def marginals(self, clock: Clock) -> Marginals:
        size = self._domain.size()
        check_listable(self._variables[0], size)
        return dict.fromkeys(
            self._variables, dict.fromkeys(self._domain.members(), self.count // size)
        )

    def draw(self, generator: Generator, size: int) -> dict[Operand, Column]:
        import numpy as np

        if self._shuffles:
            ranks = generator.permuted(np.tile(np.arange(self._domain.size()), (size, 1)), axis=1)
        else:
            ranks = self._any_ranks(generator, size)
            # With so many values, more than half of the rows have no repeat.
            while len(self._variables) > 1:
                ordered = np.sort(ranks, axis=1)
                [repeating] = np.nonzero((ordered[:, 1:] == ordered[:, :-1]).any(axis=1))
                if not len(repeating):
                    break
                ranks[repeating] = self._any_ranks(generator, len(repeating))
        members = _members_at(self._domain, ranks[:, : len(self._variables)])
        return dict(zip(self._variables, members.T, strict=True))

    def _any_ranks(self, generator: Generator, size: int) -> Column:
        import numpy as np

        values, shape = self._domain.size(), (size, len(self._variables))
        if values < MACHINE:
            return generator.integers(values, size=shape)
        source = exact_source(generator)
        ranks = (source.randrange(values) for _ in range(math.prod(shape)))
        return np.fromiter(ranks, dtype=object).reshape(shape)


def _members_at(domain: Domain, ranks: Column) -> Column:
    import numpy as np

    spans = domain.integers
    # The rank at which each range starts, and last that at which the symbols do.
    firsts = [0]
    for low, high in zip(spans[::2], spans[1::2], strict=True):
        firsts.append(firsts[-1] + high - low + 1)
    span = np.searchsorted(column_of(firsts), ranks, side="right") - 1
    members: Column = column_of([*spans[::2], 0])[span] + (ranks - column_of(firsts)[span])
    if domain.symbols:
        is_symbol = span == len(firsts) - 1
        positions = members[is_symbol].astype(np.int64)
        members = members.astype(object)
        members[is_symbol] = column_of(domain.symbols)[positions]
    return members


class Listing(Block):
    """Solutions that search has found, each with a value for every target."""

    def __init__(self, targets: list[Operand], rows: list[tuple[object, ...]]) -> None:
        self.count = len(rows)
        self.width = 8 * len(targets)
        self._values = dict(zip(targets, zip(*rows, strict=True), strict=False))
        self._columns: dict[Operand, Column] = {}

    def marginals(self, clock: Clock) -> Marginals:
        return {target: dict(Counter(values)) for target, values in self._values.items()}

    def draw(self, generator: Generator, size: int) -> dict[Operand, Column]:
        if not self._columns:
            self._columns = {target: column_of(values) for target, values in self._values.items()}
        picks = generator.integers(self.count, size=size)
        return {target: column[picks] for target, column in self._columns.items()}
