"""Draws the parts of a group each by its own method, and tests the constraints that join them.

That suits a list of tightly constrained records which only have to differ, or not to overlap.
"""

from __future__ import annotations

import functools
from collections.abc import Collection
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from pccp.backends.arrays.columns import Column
from pccp.backends.arrays.functions import ArrayFunction, Layout
from pccp.backends.arrays.lowering import NotForArraysError
from pccp.counting.methods import model_of
from pccp.counting.products import ProductSpace
from pccp.counting.spaces import SolutionSpace
from pccp.inference.streams import generator_of
from pccp.model.expr import Op, Operand, truth
from pccp.model.graphs import components
from pccp.model.model import Variable, variables_in
from pccp.model.passes.independent import Group
from pccp.sampling.rivals import RivalOfRejection
from pccp.support import work
from pccp.support.errors import UnsupportedError
from pccp.support.limits import Budget

if TYPE_CHECKING:
    from numpy.random import Generator

#: It wins if so many of so many tries pass, and if boxes would pass fewer than a tenth as many.
_TRIES, _FEWEST_PASSED, _LEAST_GAIN = 512, 4, 10


class LooseJoining(RivalOfRejection):
    name = "parts"

    @functools.cached_property
    def _joins(self) -> Collection[int]:
        return joins_among(list(map(variables_in, self._group.constraints)))

    @property
    def has_parts(self) -> bool:
        variables = self._group.variables
        are_integers = all(x.domain.is_finite() and not x.domain.symbols for x in variables)
        return are_integers and {*self._group.targets} == {*variables} and bool(self._joins)

    def advance(self, budget: Budget) -> SolutionSpace:
        budget.work_per_check = work.PLANNING_CHECK
        group, loose = self._group, Group()
        loose.variables, loose.targets = group.variables, group.targets
        kept = [i for i in range(len(group.constraints)) if i not in self._joins]
        loose.constraints = [group.constraints[i] for i in kept]
        loose.places = [group.places[i] for i in kept]
        parts = ProductSpace(model_of(loose, self._names), {}, self._planner(budget))
        if not parts.is_empty():
            try:
                space = _JoinedSpace(parts, group, [group.constraints[i] for i in self._joins])
            except NotForArraysError:
                raise UnsupportedError("arrays cannot test what joins the parts") from None
            passed = space.passing(parts.draw(generator_of(0, 0), _TRIES), _TRIES)[0]
            if passed >= _FEWEST_PASSED and _LEAST_GAIN * space.mass() < self._rejection.mass():
                return space
        raise UnsupportedError("the parts seldom fit together, or boxes are as good")


def joins_among(scopes: list[list[Variable]]) -> set[int]:
    """Returns the widest constraints, as few as leave several constrained parts."""
    for size in sorted(set(map(len, scopes)), reverse=True):
        if len(components([scope for scope in scopes if 1 < len(scope) < size])) > 1:
            return {i for i, scope in enumerate(scopes) if len(scope) >= size}
    return set()


class _JoinedSpace(SolutionSpace):
    is_exact = False

    def __init__(self, parts: ProductSpace, group: Group, joins: list[Operand]) -> None:
        self._parts = parts
        self._targets = group.targets
        self.width = 2 * parts.width
        self._test = ArrayFunction(truth(Op.AND, joins), Layout(group.variables))
        self._tries = 0

    def is_empty(self) -> bool:
        return False

    def mass(self) -> int | Fraction:
        return self._parts.mass()

    def work(self) -> int:
        return self._parts.work() + self._tries * self._test.cost

    def description(self) -> str:
        kinds = dict.fromkeys(space.description() for _, space in self._parts.components())
        return f"parts ({'; '.join(kinds)}) with rejection"

    def freeze(self) -> None:
        for factor in self._parts.factors:
            factor.space.freeze()

    def passing(self, columns: list[Column], size: int) -> tuple[int, dict[Operand, Column]]:
        found: dict[Any, Column] = dict(zip(self._targets, columns, strict=True))
        holds = np.ones(size, np.bool_)
        holds &= self._test(found, holds) == 1
        return int(holds.sum()), {target: column[holds] for target, column in found.items()}

    def attempt(self, generator: Generator, size: int) -> tuple[int, dict[Operand, Column]]:
        count, columns = self._parts.attempt(generator, size)
        return self.passing(columns, count) if count else (0, {})

    def draw(self, generator: Generator, size: int) -> dict[Operand, Column]:
        rounds: list[dict[Operand, Column]] = []
        tries = passed = 0
        while passed < size:
            more = min((size - passed) * (tries + 1) // (passed + 1) + _FEWEST_PASSED, 1 << 16)
            count, found = self.passing(self._parts.draw(generator, more), more)
            tries, passed = tries + more, passed + count
            rounds.append(found)
        self._tries += tries
        return {x: np.concatenate([each[x] for each in rounds])[:size] for x in self._targets}
