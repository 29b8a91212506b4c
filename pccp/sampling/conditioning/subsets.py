"""The solutions of one block under some constraints, and how they are drawn stage by stage."""

from __future__ import annotations

import functools
import itertools
import operator
import random
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from pccp.inference.streams import generator_of
from pccp.model import ranges
from pccp.model.domain import Domain
from pccp.model.expr import Op, Operand, truth
from pccp.model.keys import key_over
from pccp.model.model import Model, Variable
from pccp.sampling.planner import SamplingPlanner
from pccp.sampling.rejection_limit import RejectionLimit
from pccp.support import work
from pccp.support.limits import Clock

Columns = dict[Variable, list[Any]]
Values = tuple[Any, ...]

#: The outcomes of a stage whose subsets are kept for later draws.
_MOST_KEPT = 256
#: For more rows than this, numpy is quicker than a loop.
_MANY = 32


class StagedLaw(NamedTuple):
    """A variable is drawn by these weights, among the values that leave a solution."""

    stage: int
    #: Sets of values, each with the weight that every one of its values has.
    pieces: list[tuple[Domain, int]]

    def total(self) -> int:
        return sum(domain.size() * weight for domain, weight in self.pieces)


class LawInRanges:
    """The part of a law that lies in some ranges. `mass` is its share of the whole."""

    def __init__(self, law: StagedLaw, allowed: list[int]) -> None:
        """Symbols are all kept."""
        self._spans: list[tuple[Sequence[Any], int]] = []
        self._ends = [0]
        for domain, weight in law.pieces:
            ends = ranges.intersection(domain.integers, allowed)
            for low, high in zip(ends[::2], ends[1::2], strict=True):
                self._add(range(low, high + 1), high - low + 1, weight)
            self._add(domain.symbols, len(domain.symbols), weight)
        self.mass = Fraction(self._ends[-1], law.total())

    def _add(self, values: Sequence[Any], count: int, weight: int) -> None:
        self._spans.append((values, weight))
        self._ends.append(self._ends[-1] + count * weight)

    @functools.cached_property
    def _table(self) -> list[Any]:
        return [x for values, weight in self._spans for x in values for _ in range(weight)]

    def draw(self, size: int, chance: Chance) -> list[Any]:
        ends, found = self._ends, []
        if size > _MANY and ends[-1] <= size:
            return list(
                map(
                    self._table.__getitem__, chance.generator.integers(ends[-1], size=size).tolist()
                )
            )
        for number in map(chance.source.randrange, itertools.repeat(ends[-1], size)):
            position = bisect_right(ends, number) - 1
            values, weight = self._spans[position]
            found.append(values[(number - ends[position]) // weight])
        return found


class Chance:
    """The randomness and the methods that one sampler uses throughout.

    If it `is_steady`, nothing adapts or is drawn ahead, so that a seed always gives one value.
    """

    def __init__(self, seed: int, clock: Clock, *, is_steady: bool = False) -> None:
        self.clock = clock
        self.is_steady = is_steady
        self.planner = SamplingPlanner(clock, "auto")
        self.reseed(seed)

    def shuffled(self, *columns: list[Any]) -> list[list[Any]]:
        """Puts the rows of some columns in random order."""
        if len(columns[0]) <= 1:
            return list(columns)
        reordered = operator.itemgetter(*self.generator.permutation(len(columns[0])).tolist())
        return [list(reordered(column)) for column in columns]

    def picks(self, shares: list[float], size: int) -> dict[int, int]:
        """Says how often each position is picked. The shares are running totals that end in 1."""
        if size <= _MANY:
            return Counter(self.source.choices(range(len(shares)), cum_weights=shares, k=size))
        counts = self.generator.multinomial(size, np.diff(shares, prepend=0))
        return {position: int(counts[position]) for position in counts.nonzero()[0].tolist()}

    def reseed(self, seed: int) -> None:
        self.generator = generator_of(seed, 0)
        self.source = random.Random(self.generator.bytes(32))


class Conditions(tuple[Operand, ...]):
    """Constraints that are equal if they are written alike, for use as the key of a cache."""

    @functools.cached_property
    def _key(self) -> object:
        return key_over(list(self))

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Conditions) and self._key == other._key


class Part(NamedTuple):
    """Variables that share no constraint with the rest of a model."""

    model: Model
    variables: list[Variable]
    constraints: list[Operand]
    #: The variables that are drawn, with their names. The others only have to have some value.
    targets: dict[Variable, str]
    laws: dict[Variable, StagedLaw]

    def of_stage(self, stage: int) -> list[Variable]:
        return [variable for variable, law in self.laws.items() if law.stage == stage]


def fixing(variables: Iterable[Variable], values: Iterable[Any]) -> list[Operand]:
    return [truth(Op.EQ, list(pair)) for pair in zip(variables, values, strict=True)]


class SolutionSubset:
    def __init__(self, part: Part, conditions: tuple[Operand, ...], chance: Chance) -> None:
        self.part = part
        self.conditions = conditions
        self.chance = chance
        self._outcomes: dict[tuple[int, Values], SolutionSubset] = {}

    def given(self, constraints: list[Operand]) -> SolutionSubset:
        raise NotImplementedError

    def is_empty(self) -> bool:
        raise NotImplementedError

    def count(self) -> int | None:
        """Returns the number of solutions, if that is known."""
        raise NotImplementedError

    def mass(self, stage: int) -> Fraction:
        """Returns the prior chance of the values that `attempts` tries for this stage."""
        raise NotImplementedError

    def may_reject(self, stage: int) -> bool:
        raise NotImplementedError

    def attempts(self, stage: int, size: int) -> list[Values]:
        """Tries values for a stage by their weights, and returns those that leave a solution."""
        raise NotImplementedError

    def uniform(self, size: int) -> Columns:
        raise NotImplementedError

    def methods(self) -> list[str]:
        raise NotImplementedError

    def after(self, stage: int, values: Values) -> SolutionSubset:
        if (found := self._outcomes.get((stage, values))) is None:
            found = self.given(fixing(self.part.of_stage(stage), values))
            if len(self._outcomes) < _MOST_KEPT:
                self._outcomes[stage, values] = found
        return found

    def draw(self, size: int, stages: list[int]) -> Columns:
        """Draws these stages in turn, and then all else uniformly. It must not be empty."""
        if not stages:
            return self.uniform(size)
        rows = self.attempts(stages[0], size)
        limit = RejectionLimit(self.chance.clock, None, "too few draws leave a solution")
        while len(rows) < size:
            more = self.attempts(stages[0], size - len(rows))
            limit.note(len(more), (size - len(rows)) * work.MILLISECOND)
            rows += more
        drawn = self.part.of_stage(stages[0])
        if len(drawn) == len(self.part.targets):
            return dict(zip(drawn, map(list, zip(*rows, strict=True)), strict=True))
        outcomes = Counter(rows)
        if len(outcomes) == 1:
            return self.after(stages[0], rows[0]).draw(size, stages[1:])
        found: Columns = {target: [] for target in self.part.targets}
        for values, count in outcomes.items():
            self.chance.clock.check()
            for target, column in self.after(stages[0], values).draw(count, stages[1:]).items():
                found[target] += column
        return dict(zip(found, self.chance.shuffled(*found.values()), strict=True))
