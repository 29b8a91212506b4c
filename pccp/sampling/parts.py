"""The solutions of one model: the product of its blocks."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from pccp.errors import LimitError, Place
from pccp.limits import Clock
from pccp.model.expr import Expr, Operand
from pccp.model.model import Model, Variable
from pccp.model.passes import as_fraction, leaves_of
from pccp.sampling.blocks import Block, Column, Marginals, TooManyValuesError, column_of
from pccp.sampling.methods import blocks_of
from pccp.text import printable

if TYPE_CHECKING:
    from numpy.random import Generator


class Part:
    """`weights` are those of 0 and of 1, for some names."""

    def __init__(self, model: Model, weights: Mapping[str, tuple[int, int]], clock: Clock) -> None:
        self.shown = model.shown
        #: For each single value that is shown: a target or a constant, and what to divide it by.
        self._leaves = {name: as_fraction(leaf) for name, leaf in leaves_of(model).items()}
        self._names: dict[Operand, tuple[str, Place | None]] = {}
        self.mass = 1
        by_target: dict[Operand, tuple[int, int]] = {}
        for name, (leaf, _) in self._leaves.items():
            if isinstance(leaf, (Variable, Expr)):
                self._names.setdefault(leaf, (name, model.place_of(name)))
                if name in weights:
                    false, true = by_target.get(leaf, (1, 1))
                    by_target[leaf] = false * weights[name][0], true * weights[name][1]
            elif name in weights:
                self.mass *= weights[name][leaf == 1]
        self._blocks: list[Block] = []
        for block in blocks_of(model, self._names, by_target, clock):
            self._blocks.append(block)
            if block.count == 0:
                break
        self.count = math.prod(block.count for block in self._blocks)
        self.mass *= math.prod(block.mass() for block in self._blocks)
        self.width = sum(block.width for block in self._blocks) + len(self._leaves)

    def marginals(self, clock: Clock) -> dict[str, dict[object, int]]:
        found: Marginals = {}
        for block in self._blocks:
            try:
                inside = block.marginals(clock)
            except TooManyValuesError as error:
                name, place = self._names[error.target]
                raise LimitError(f"{printable(name)} {error.message}", place) from None
            others = self.count // block.count
            for target, counts in inside.items():
                found[target] = {value: n * others for value, n in counts.items() if n}
        return {
            name: {_divided(value, divisor): n for value, n in found[leaf].items()}
            if isinstance(leaf, (Variable, Expr))
            else {leaf: self.count}
            for name, (leaf, divisor) in self._leaves.items()
        }

    def draw(self, generator: Generator, size: int) -> list[Column]:
        """A column for each single value that is shown."""
        found: dict[Operand, Column] = {}
        for block in self._blocks:
            found.update(block.draw(generator, size))
        columns: list[Column] = []
        for leaf, divisor in self._leaves.values():
            if not isinstance(leaf, (Variable, Expr)):
                columns.append(column_of([leaf]).repeat(size))
            elif divisor == 1:
                columns.append(found[leaf])
            else:
                columns.append(column_of([_divided(top, divisor) for top in found[leaf].tolist()]))
        return columns


def _divided(value: Any, divisor: int) -> object:
    if divisor == 1:
        return value
    return Fraction(value, divisor) if value % divisor else value // divisor
