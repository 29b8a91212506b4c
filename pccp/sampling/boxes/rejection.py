"""Draws the solutions of a group by rejection from boxes, until another method overtakes that.

The method is Ziat and Pépin's GeGen. The methods of its portfolio get the work that it wastes.
"""

from __future__ import annotations

import math
from contextlib import suppress
from fractions import Fraction
from typing import TYPE_CHECKING

from pccp.backends.arrays.axes import Axes
from pccp.backends.arrays.columns import Column
from pccp.backends.arrays.elimination import reduced
from pccp.backends.arrays.lowering import NotForArraysError
from pccp.backends.arrays.spans import float_of
from pccp.counting.attempts import attempt_all
from pccp.counting.methods import Names
from pccp.counting.spaces import SolutionSpace
from pccp.inference.streams import generator_of
from pccp.model.expr import Operand
from pccp.model.model import Variable
from pccp.model.passes.independent import Group
from pccp.model.reals import is_real_variable, needs_intervals
from pccp.sampling.boxes.component import ComponentSampler
from pccp.sampling.boxes.cover import BoxOptions, CoverContext, covers_of
from pccp.sampling.boxes.outputs import Outputs
from pccp.sampling.rejection_limit import RejectionLimit
from pccp.support.errors import UnsupportedError
from pccp.support.limits import Clock, OutOfTimeError
from pccp.support.portfolio import Portfolio
from pccp.support.text import printable

if TYPE_CHECKING:
    from numpy.random import Generator

#: Rejection counts as waste while a sample takes more work than this for each variable. That is
#: about what a draw from a circuit takes.
_SLOW = 300
#: Samples from which the waste ahead is estimated.
_SAMPLES_FOR_ESTIMATE = 256
#: Each other method gets this share of the waste, so that the two main ones together get as much.
_SHARE_PER_METHOD = 0.5
#: The portfolio gets one part in so many of the waste ahead, since every worker repeats its slices.
_PART_FOR_PORTFOLIO = 2


class _OvertakenError(Exception):
    """Another method has finished."""


class BoxRejection(SolutionSpace):
    """A group's solutions, drawn by rejection.

    Raises `NotForArraysError` for a group that only an exact method can draw.
    """

    is_exact = False

    def __init__(
        self,
        group: Group,
        names: Names,
        portfolio: Portfolio[SolutionSpace],
        clock: Clock,
        options: BoxOptions,
    ) -> None:
        self._group = group
        self._portfolio = portfolio
        self._clock = clock
        #: The result of another method, once that has taken over.
        self.successor: SolutionSpace | None = None
        self.system = reduced(group, clock)
        self.axes = Axes(self.system)
        shown = [v for v in self.system.coordinates() if v not in self.system.hidden]
        self._check_bounds(shown, names)
        self.dimension = sum(map(is_real_variable, shown))
        self.width = 24 * len(group.variables)
        self._outputs = Outputs(self.axes, shown, group.targets)
        self.context = context = CoverContext(self.axes, clock, options)
        covers = covers_of(context, self.system.rules, self.axes.box)
        self._has_no_cover = covers is None
        self.components = [ComponentSampler(cover, context) for cover in covers or ()]
        self._drawn = self._wasted = 0
        self._foresight = 1
        self._is_frozen = self._has_found_solution = False
        self._rejection_limit = RejectionLimit(clock, next(iter(group.places), None))
        self._generator = generator_of(0, 0)

    def find_first_solution(self) -> None:
        """Draws until it is known whether there are solutions, and throws the samples away."""
        checkers = [component.cover.checker for component in self.components]
        for checker in checkers:
            checker.while_asking = self._give_a_share
        with suppress(_OvertakenError):
            self._fill(self._generator, 1)
        # Later rounds must finish, or the rows would lack those that are hard to check.
        for checker in checkers:
            checker.while_asking = None
        self._has_found_solution = True
        for component in self.components:
            if component.spares:
                component.take(component.spares)

    def _give_a_share(self, spent: int) -> None:
        """Lets the other methods work while the engine is lost in the question of one point."""
        self._advance_portfolio(self._wasted + spent)
        if self.successor is not None:
            raise _OvertakenError

    def _check_bounds(self, shown: list[Variable], names: Names) -> None:
        system, targets = self.system, self._group.targets
        has_reals = needs_intervals([*self._group.variables, *targets])
        for variable in shown:
            ends = self.axes.box.get(variable)
            low, high = system.bounds[variable]
            if ends is not None and (not variable.domain.reals or float_of(low) < float_of(high)):
                continue
            if not has_reals:
                raise NotForArraysError
            name, place = names[next(t for t in targets if variable in system.support(t))]
            if low == -math.inf or high == math.inf:
                side = (
                    "upper bound"
                    if low != -math.inf
                    else "lower bound"
                    if high != math.inf
                    else "bounds"
                )
                cause = f"has no {side}, so it cannot be drawn uniformly; give it a finite domain"
            else:
                cause = f"has a range too {'wide' if ends is None else 'narrow'} for doubles"
            raise UnsupportedError(f"{printable(name)} {cause}", place)
        if not system.hidden.isdisjoint(system.support(targets)):
            raise NotForArraysError

    def is_empty(self) -> bool:
        if self.successor is not None:
            return self.successor.is_empty()
        return self._has_no_cover or not all(each.cover.volume for each in self.components)

    def mass(self) -> int | Fraction:
        if self.successor is not None:
            return self.successor.mass()
        volume: Fraction = self.system.stretch * math.prod(c.source.volume for c in self.components)
        return volume

    def least_solutions(self) -> float:
        """Returns half of the number that the rates of acceptance suggest, or 0 if unsure."""
        if self.dimension or not self._has_found_solution:
            return 0
        rate = math.prod(Fraction(each.source.rate) for each in self.components)
        return float(min(self.mass() * rate / 2, 2**200))

    def attempt(self, generator: Generator, size: int) -> tuple[int, dict[Operand, Column]]:
        if self.successor is not None:
            return self.successor.attempt(generator, size)
        count, points = attempt_all(self.components, generator, size)
        return count, self._outputs.of(points, count) if count else {}

    def improve(self, *, urgently: bool) -> None:
        if self.successor is not None:
            self.successor.improve(urgently=urgently)
            return
        for component in self.components:
            component.improve(self._generator)
        self._wasted = self.work() if urgently else self._wasted
        self._advance_portfolio(self._wasted * self._foresight)

    def foresee(self, factor: int) -> None:
        self._foresight = factor

    def freeze(self) -> None:
        if self._is_frozen:
            return
        if self.successor is None:
            for component in self.components:
                component.freeze()
            waste = self._waste_ahead() // _PART_FOR_PORTFOLIO
            self._advance_portfolio(self._wasted + waste)
        self._is_frozen = True
        if self.successor is not None:
            self.successor.freeze()

    def _waste_ahead(self) -> int:
        """Predicts the waste from the present rates, since the waste so far includes refining."""
        waste = 0
        for component in self.components if self._drawn and not self.is_empty() else ():
            spent, count = self._round(component, self._generator, _SAMPLES_FOR_ESTIMATE)
            if _is_slow(component, spent, count):
                waste += spent * self._drawn * self._foresight // max(count, 1)
        return waste

    def draw(self, generator: Generator, size: int) -> dict[Operand, Column]:
        self._drawn += size
        for component in self.components if self._is_frozen and self.successor is None else ():
            component.forget()
        self._fill(generator, size)
        if self.successor is not None:
            return self.successor.draw(generator, size)
        points = {v: column for each in self.components for v, column in each.take(size).items()}
        return self._outputs.of(points, size)

    def _fill(self, generator: Generator, size: int) -> None:
        """Draws until every component has `size` spare samples.

        Only those that run dry are refined.
        """
        while self.successor is None and not self.is_empty():
            dry = [component for component in self.components if component.spares < size]
            if not dry:
                return
            for component in dry:
                spent, count = self._round(component, generator, size - component.spares)
                self._rejection_limit.note(count, spent)
                if _is_slow(component, spent, count):
                    self._wasted += spent
            self._advance_portfolio(self._wasted)

    def _round(
        self, component: ComponentSampler, generator: Generator, wanted: int
    ) -> tuple[int, int]:
        """Makes one round of tries, and returns its work and its number of samples."""
        self._clock.check()
        before = component.cover.work()
        count = component.replenish(generator, wanted, max(self._drawn, 1) * self._foresight)
        return component.cover.work() - before, count

    def work(self) -> int:
        later = 0 if self.successor is None else self.successor.work()
        return later + sum(component.cover.work() for component in self.components)

    def _advance_portfolio(self, wasted: int) -> None:
        if self.successor is not None or self._is_frozen or not wasted:
            return
        try:
            with self._clock.watching_memory():
                self.successor = self._portfolio.run_within(wasted * _SHARE_PER_METHOD)
        except OutOfTimeError:
            # Rejection goes on if the other methods only ran out of memory.
            self._clock.check()

    def description(self) -> str:
        if self.successor is not None:
            return self.successor.description()
        found = [each.description() for each in self.components if each.cover.checker.rules]
        return "; ".join(found) or "direct"


def _is_slow(component: ComponentSampler, spent: int, count: int) -> bool:
    return spent > _SLOW * count * len(component.cover.box) and component.source.rate < 0.5
