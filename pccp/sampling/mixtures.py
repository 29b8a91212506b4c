"""The solutions that one outcome of the draws leaves, over all of its cases."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from pccp.backends.arrays.columns import Column, column_of
from pccp.counting.planner import CountingPlanner
from pccp.counting.products import ProductSpace
from pccp.counting.solution_set import disjoint_models
from pccp.counting.spaces import SolutionSpace
from pccp.model.leaves import leaves_of
from pccp.model.model import Model, Variable
from pccp.model.reals import is_real_variable
from pccp.model.union import shape_of
from pccp.runtime.snapshot import of_constant
from pccp.sampling.batches import RowBlock, shuffled
from pccp.sampling.huffman import huffman_of
from pccp.sampling.pieces import pieces_of
from pccp.sampling.rejection_limit import RejectionLimit
from pccp.search.cases import Case
from pccp.support.errors import UnsupportedError
from pccp.support.text import printable

if TYPE_CHECKING:
    from numpy.random import Generator

#: Tries in one round: enough to repay numpy's overhead, and few enough to adapt between rounds.
_FEWEST_TRIES, _MOST_TRIES = 64, 1 << 15
#: Below this rate of acceptance, it is worth much to count the cases exactly.
_POOR = 0.1


class GroundSolutions:
    """The rows of cases in which every value is known."""

    def __init__(self, shown: dict[str, object], rows: list[tuple[object, ...]]) -> None:
        self.shown = shown
        self.rows = rows


class CaseMixture:
    """Draws from several cases, each as likely as its number of solutions or their volume."""

    def __init__(self, parts: list[ProductSpace], planner: CountingPlanner) -> None:
        self.parts = parts
        self._rejection_limit = RejectionLimit(planner.clock)
        self._rate = 1.0
        self._frozen_rate: float | None = None

    def spaces(self) -> list[SolutionSpace]:
        return list(dict.fromkeys(factor.space for part in self.parts for factor in part.factors))

    def foresee(self, factor: int) -> None:
        for space in self.spaces():
            space.foresee(factor)

    def freeze(self) -> None:
        self._frozen_rate = self._frozen_rate or self._rate
        for space in self.spaces():
            space.freeze()

    def draw(self, generator: Generator, size: int) -> list[RowBlock]:
        if len(self.parts) == 1:
            return [RowBlock(self.parts[0].shown, self.parts[0].draw(generator, size), size)]
        blocks: list[RowBlock] = []
        self._rate = self._frozen_rate or self._rate
        while size:
            found = self._round(generator, size)
            counts = at_most([block.size for block in found], size, generator)
            for block, count in zip(found, counts, strict=True):
                if count:
                    blocks.append(
                        RowBlock(block.shown, [column[:count] for column in block.columns], count)
                    )
            size -= sum(counts)
            if self._rate < 1 and self._frozen_rate is None:
                self.improve(urgently=self._rate < _POOR)
        return blocks

    def one(self, generator: Generator) -> RowBlock:
        """Draws one row without adapting, so that the same generator gives the same row."""
        if len(self.parts) == 1:
            return RowBlock(self.parts[0].shown, self.parts[0].one(generator), 1)
        tries = 1
        while not (blocks := self.attempt(generator, tries)):
            self._rejection_limit.note(0, 0)
            tries = min(4 * tries, _MOST_TRIES)
        block = blocks[at_most([block.size for block in blocks], 1, generator).index(1)]
        return RowBlock(block.shown, [column[:1] for column in block.columns], 1)

    def attempt(self, generator: Generator, size: int) -> list[RowBlock]:
        """Makes so many tries.

        A rejected one is not repeated in its case, which would be biased.
        """
        shares = huffman_of([part.mass() for part in self.parts]).shares(generator, size)
        tried = (
            (part, part.attempt(generator, share))
            for part, share in zip(self.parts, shares.tolist(), strict=True)
            if share
        )
        return [RowBlock(part.shown, columns, count) for part, (count, columns) in tried if count]

    def _round(self, generator: Generator, wanted: int) -> list[RowBlock]:
        tries = wanted
        if self._rate < 1:
            tries = max(_FEWEST_TRIES, min(int(1.1 * wanted / self._rate), _MOST_TRIES))
        before = self.work()
        found = self.attempt(generator, tries)
        count = sum(block.size for block in found)
        self._rate = max(count, 0.25) / tries
        if count < tries:
            self._rejection_limit.note(count, self.work() - before)
        return found

    def work(self) -> int:
        return sum(part.work() for part in self.parts)

    def improve(self, *, urgently: bool) -> None:
        """Lets the cases adapt, except those that are seldom picked."""
        masses = [part.mass() for part in self.parts]
        least = Fraction(max(masses)) / (8 * len(masses))
        heavy = [part for part, mass in zip(self.parts, masses, strict=True) if mass > least]
        for space in dict.fromkeys(factor.space for part in heavy for factor in part.factors):
            space.improve(urgently=urgently)


Solutions = GroundSolutions | CaseMixture


def columns_from(solutions: Solutions, generator: Generator, size: int) -> list[Column]:
    """Draws rows that all have one shape."""
    if isinstance(solutions, CaseMixture):
        [piece] = shuffled(solutions.draw(generator, size), generator, in_order=False)
        return piece.columns
    picks = generator.integers(len(solutions.rows), size=size)
    return [column_of(values)[picks] for values in zip(*solutions.rows, strict=True)]


def at_most(counts: list[int], most: int, generator: Generator) -> list[int]:
    """Returns how many of each kind are kept, if a random `most` of them all are."""
    if sum(counts) <= most:
        return counts
    kept: list[int] = generator.multivariate_hypergeometric(np.array(counts), most).tolist()
    return kept


def solutions_of(
    cases: Sequence[Case], weights: Mapping[str, tuple[int, int]], planner: CountingPlanner
) -> GroundSolutions | CaseMixture | None:
    """Returns a sampler of all the cases' solutions, or None if they have none."""
    points = None if weights else _as_points([case.model for case in cases])
    if points is not None:
        return points
    parts = [part for model in disjoint_models(cases) for part in _parts(model, weights, planner)]
    parts = _of_most_dimensions(parts, cases)
    return CaseMixture(parts, planner) if parts else None


def _as_points(models: list[Model]) -> GroundSolutions | None:
    if not models or any(model.variables or model.constraints for model in models):
        return None
    if len(models) > 1 and len({shape_of(list(model.shown.values())) for model in models}) > 1:
        return None
    rows = [tuple(map(of_constant, leaves_of(model).values())) for model in models]
    if all(isinstance(value, (int, str, Fraction)) for row in rows for value in row):
        return GroundSolutions(models[0].shown, list(dict.fromkeys(rows)))
    return None


def _parts(
    model: Model, weights: Mapping[str, tuple[int, int]], planner: CountingPlanner
) -> list[ProductSpace]:
    parts = []
    for number, piece in enumerate(pieces_of(model, is_real_variable)):
        part = ProductSpace(piece, weights, planner)
        if not part.is_empty() and (not weights or part.mass()):
            parts.append(part)
            if number == 0 and _fills_the_space(part):
                # Each of the other pieces lacks a dimension.
                break
    return parts


def _fills_the_space(part: ProductSpace) -> bool:
    reals = {leaf for leaf in part.leaves() if isinstance(leaf, Variable) and leaf.domain.reals}
    return part.dimension >= sum(not real.is_derived for real in reals)


def _of_most_dimensions(parts: list[ProductSpace], cases: Sequence[Case]) -> list[ProductSpace]:
    """Keeps the parts of the highest dimension, since beside an area a line weighs nothing."""
    if not any(part.dimension for part in parts):
        return parts
    shapes = [shape_of(list(part.shown.values())) for part in parts]
    most: dict[object, int] = {}
    for shape, part in zip(shapes, parts, strict=True):
        most[shape] = max(most.get(shape, 0), part.dimension)
    if len(set(most.values())) > 1:
        model = cases[0].model
        name = next(n for n in model.shown if len({shape_of(p.shown.get(n)) for p in parts}) > 1)
        raise UnsupportedError(
            f"{printable(name)} holds more reals in some solutions than in others, and a length "
            "cannot be weighed against an area; draw its length or kind first, with choose",
            model.place_of(name),
        )
    return [
        part for shape, part in zip(shapes, parts, strict=True) if part.dimension == most[shape]
    ]
