"""The solutions of one model, as the product of those of its independent groups."""

from __future__ import annotations

import functools
import math
from collections.abc import Collection, Iterator, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from pccp.backends.arrays.columns import Column, column_of
from pccp.counting.attempts import attempt_all
from pccp.counting.planner import CountingPlanner, Factor
from pccp.counting.spaces import Marginals, SolutionSpace, TooManyValuesError
from pccp.model.domain import Domain
from pccp.model.expr import Expr, Operand
from pccp.model.leaves import as_fraction, leaves_of
from pccp.model.model import Model, Variable
from pccp.model.passes.bit_fields import split_words
from pccp.runtime.snapshot import of_constant
from pccp.support.errors import LimitError, Place
from pccp.support.limits import Clock
from pccp.support.text import printable

if TYPE_CHECKING:
    from numpy.random import Generator

#: The first batch of tries for a single row. With numpy, so many cost little more than one.
_TRIES_FOR_ONE = 128


class ProductSpace:
    """All solutions of a model. `weights` gives the weights of 0 and of 1 for some names."""

    def __init__(
        self,
        model: Model,
        weights: Mapping[str, tuple[int, int]],
        planner: CountingPlanner,
        *,
        splits_words: bool = True,
    ) -> None:
        self.shown = model.shown
        #: For each single value that is shown: a target or a constant, and what to divide it by.
        self._leaves = {name: as_fraction(leaf) for name, leaf in leaves_of(model).items()}
        self._names: dict[Operand, tuple[str, Place | None]] = {}
        self._weight = 1
        by_target: dict[Operand, tuple[int, int]] = {}
        for name, (leaf, _) in self._leaves.items():
            if isinstance(leaf, (Variable, Expr)):
                self._names.setdefault(leaf, (name, model.place_of(name)))
                if name in weights:
                    false, true = by_target.get(leaf, (1, 1))
                    by_target[leaf] = false * weights[name][0], true * weights[name][1]
            elif name in weights:
                self._weight *= weights[name][leaf == 1]
        shown = [
            leaf for leaf in self._names if isinstance(leaf, Variable) and leaf not in by_target
        ]
        self._whole = model, weights, planner
        model, self._fields = split_words(model, shown if splits_words else [])
        for word, fields in self._fields.items():
            name, place = self._names.pop(word)
            self._names |= {field: (f"{name} from bit {low}", place) for low, field in fields}
        self.factors: list[Factor] = []
        for factor in planner.factors_of(model, self._names, by_target):
            self.factors.append(factor)
            if factor.space.is_empty():
                break
        self._spaces = [factor.space for factor in self.factors]
        self.is_exact = all(space.is_exact for space in self._spaces)
        self.dimension = sum(space.dimension for space in self._spaces)
        self.width = sum(space.width for space in self._spaces) + len(self._leaves)

    def leaves(self) -> list[Operand]:
        return [leaf for leaf, _ in self._leaves.values()]

    def is_empty(self) -> bool:
        return any(space.is_empty() for space in self._spaces)

    @functools.cached_property
    def count(self) -> int:
        return math.prod(space.count for space in self._spaces)

    def mass(self) -> int | Fraction:
        return self._weight * math.prod(space.mass() for space in self._spaces)

    def work(self) -> int:
        return sum(space.work() for space in self._spaces)

    def components(self) -> Iterator[tuple[list[str], SolutionSpace]]:
        """Yields the space of each factor, with the names that it shows."""
        for space, targets in self.factors:
            yield [self._names[target][0] for target in targets], space

    def marginals(
        self, clock: Clock, names: Collection[str] | None = None
    ) -> dict[str, dict[object, int]]:
        """Of all single values, or of those with these names."""
        if self._fields:
            return ProductSpace(*self._whole, splits_words=False).marginals(clock, names)
        leaves = {x: pair for x, pair in self._leaves.items() if names is None or x in names}
        wanted = {leaf for leaf, _ in leaves.values() if isinstance(leaf, (Variable, Expr))}
        found: Marginals = {}
        for space in [space for space, own in self.factors if not wanted.isdisjoint(own)]:
            try:
                inside = space.marginals(clock)
            except TooManyValuesError as error:
                name, place = self._names[error.target]
                raise LimitError(f"{printable(name)} {error.message}", place) from None
            others = self.count // space.count
            for target, counts in inside.items():
                found[target] = {value: n * others for value, n in counts.items() if n}
        return {
            name: {divided(value, divisor): n for value, n in found[leaf].items()}
            if isinstance(leaf, (Variable, Expr))
            else {leaf: self.count}
            for name, (leaf, divisor) in leaves.items()
        }

    def draw(self, generator: Generator, size: int) -> list[Column]:
        """Returns a column for each single value that is shown."""
        found: dict[Operand, Column] = {}
        for factor in self.factors:
            found.update(factor.renamed(factor.space.draw(generator, size)))
        return self._columns(found, size)

    def one(self, generator: Generator) -> list[Column]:
        """Draws one row, without adapting and without keeping spare samples."""
        found: dict[Operand, Column] = {}
        for factor in self.factors:
            tries = 1 if factor.space.is_exact else _TRIES_FOR_ONE
            while not (attempt := factor.attempt(generator, tries))[0]:
                tries = min(4 * tries, _TRIES_FOR_ONE**2)
            found.update({target: column[:1] for target, column in attempt[1].items()})
        return self._columns(found, 1)

    def attempt(self, generator: Generator, size: int) -> tuple[int, list[Column]]:
        count, found = attempt_all(
            sorted(self.factors, key=lambda factor: factor.space.is_exact), generator, size
        )
        return count, self._columns(found, count) if count else []

    def _columns(self, found: dict[Operand, Column], size: int) -> list[Column]:
        for word, fields in self._fields.items():
            kind = object if word.domain.integers[-1] >= 2**63 else "int64"
            found[word] = sum(found[field].astype(kind) << low for low, field in fields)  # type: ignore[assignment]
        columns: list[Column] = []
        for leaf, divisor in self._leaves.values():
            if not isinstance(leaf, (Variable, Expr)):
                columns.append(
                    column_of([leaf if isinstance(leaf, Domain) else of_constant(leaf)]).repeat(
                        size
                    )
                )
            elif divisor == 1:
                columns.append(found[leaf])
            else:
                columns.append(column_of([divided(top, divisor) for top in found[leaf].tolist()]))
        return columns


def divided(value: Any, divisor: int) -> object:
    if divisor == 1:
        return value
    return Fraction(value, divisor) if value % divisor else value // divisor
