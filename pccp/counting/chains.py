"""Counts and draws the solutions of a chain, by dynamic programming over its states.

`links_of` finds the chain. Running sums of counts keep each step linear in the size of the domain.
"""

from __future__ import annotations

import bisect
import functools

import numpy as np
from numpy.random import Generator

from pccp.backends.arrays.columns import Column
from pccp.counting.links import ChainLink
from pccp.counting.spaces import Marginals, SolutionSpace, check_listable, exact_source
from pccp.model.expr import Operand
from pccp.model.integers import ceil_div
from pccp.support.limits import Clock

#: Random bits in a pick, which is as many as a double holds.
_BITS = 53
#: A pick in floats that comes within this relative distance of a boundary is made again exactly.
_MARGIN = 2.0**-48
#: An absolute margin besides, since shares this small may have lost their precision.
_UNDERFLOW = 1e-290
#: Entries in the guide table that replaces most binary searches. It fits in the processor's cache.
_SLICES = 1 << 14


class Chain(SolutionSpace):
    method = "running sums"

    def __init__(self, links: list[ChainLink], clock: Clock) -> None:
        self._steps: list[_Step] = []
        completions = np.ones(1, dtype=object)
        for link in reversed(links):
            clock.check()
            self._steps.append(_Step(link, completions))
            completions = self._steps[-1].completions()
        self._steps.reverse()
        self.count = completions[0]
        self.width = 8 * len(links) + 64

    def marginals(self, clock: Clock) -> Marginals:
        found: Marginals = {}
        ways = np.ones(1, dtype=object)
        for step in self._steps:
            found[step.variable] = step.marginal(ways, clock)
            ways = step.ways_after(ways)
        return found

    def draw(self, generator: Generator, size: int) -> dict[Operand, Column]:
        columns: dict[Operand, Column] = {}
        states = np.zeros(size, dtype=np.int64)
        for step in self._steps:
            columns[step.variable], states = step.draw(generator, states)
        return columns


class _Step:
    """One link of the chain, with the number of completions of each state.

    States are numbered from the least. The next states are laid out so that those which one state
    leads to lie side by side.
    """

    def __init__(self, link: ChainLink, completions_after: Column) -> None:
        self.variable = link.variable
        self._link = link
        self._lowest, self._choices = _values_allowed(link)
        on_state, stride, least, _ = link.following
        self._moves = stride > 0
        stride = max(stride, 1)
        following = np.arange(len(completions_after))
        rows = ceil_div(len(following), stride)
        self._places = following % stride * rows + following // stride
        states = np.arange(link.states.start, link.states.stop)
        nearest = on_state * states + link.following.on_value * self._lowest - least
        #: For each state, the place that its lowest value leads to.
        self._first = self._places[np.where(self._choices > 0, nearest, 0)]
        self._running = np.zeros(rows * stride + 1, dtype=object)
        self._running[self._places + 1] = completions_after
        np.cumsum(self._running, out=self._running)

    def _ends(self) -> Column:
        ends: Column = self._first + (self._choices if self._moves else self._choices > 0)
        return ends

    def completions(self) -> Column:
        counts: Column = self._running[self._ends()] - self._running[self._first]
        return counts if self._moves else counts * self._choices.astype(object)

    def ways_after(self, ways: Column) -> Column:
        """Turns the number of ways to reach each state into the same for the next states."""
        amounts = ways if self._moves else ways * self._choices.astype(object)
        return _spread(amounts, self._first, self._ends(), len(self._running)).take(self._places)

    def marginal(self, ways: Column, clock: Clock) -> dict[object, int]:
        after = np.diff(self._running)
        if self._moves and self._link.following.on_state == 0:
            # The next state is the value itself.
            counts = self.ways_after(ways) * after
            [offsets] = np.nonzero(counts)
            check_listable(self.variable, len(offsets))
            values, counts = offsets + self._link.following.low, counts[offsets]
        else:
            [states] = np.nonzero((ways > 0) & (self.completions() > 0))
            starts, first, ways = self._lowest[states], self._first[states], ways[states]
            choices = self._choices[states]
            values = self._values_within(starts, starts + choices)
            if self._moves:
                counts = np.zeros(len(values), dtype=object)
                for place, value in enumerate(values.tolist()):
                    clock.check()
                    allowed = (starts <= value) & (value < starts + choices)
                    counts[place] = ways[allowed] @ after[(first + value - starts)[allowed]]
            else:
                places = np.searchsorted(values, starts)
                counts = _spread(ways * after[first], places, places + choices, len(values) + 1)[
                    :-1
                ]
        return dict(zip(values.tolist(), counts.tolist(), strict=True))

    def _values_within(self, starts: Column, ends: Column) -> Column:
        """Returns the values that some of these windows hold, in ascending order."""
        order = np.argsort(starts)
        reach = np.maximum.accumulate(ends[order])
        fresh = np.maximum(starts[order], np.concatenate([starts[order[:1]], reach[:-1]]))
        sizes = reach - fresh
        check_listable(self.variable, int(sizes.sum()))
        values: Column = np.repeat(reach - np.cumsum(sizes), sizes) + np.arange(sizes.sum())
        return values

    @functools.cached_property
    def _shares(self) -> Column:
        shares: Column = (self._running / self._running[-1]).astype(np.float64)
        return shares

    @functools.cached_property
    def _guide(self) -> Column:
        """Returns the place of each equal slice of 0..1, or -1 if the slice spans several."""
        places = np.searchsorted(self._shares, np.arange(_SLICES + 2) / _SLICES, side="right") - 1
        return np.where(places[:-1] == places[1:], places[:-1], -1).astype(np.int32)

    def _located(self, points: Column) -> Column:
        """Returns the place of each point.

        A large batch looks in the guide table first, since bisection mispredicts its branches.
        """
        if len(points) < _SLICES:
            return np.searchsorted(self._shares, points, side="right") - 1
        places: Column = self._guide.take((points * _SLICES).astype(np.int64)).astype(np.int64)
        unclear = np.flatnonzero(places < 0)
        places[unclear] = np.searchsorted(self._shares, points[unclear], side="right") - 1
        return places

    def draw(self, generator: Generator, states: Column) -> tuple[Column, Column]:
        """Returns the values that were drawn, and the states that they lead to."""
        lowest, choices, first = self._lowest[states], self._choices[states], self._first[states]
        if self._moves:
            values = lowest + self._pick(generator, first, first + choices) - first
        else:
            values = lowest + generator.integers(choices)
        on_state, on_value, least, _ = self._link.following
        return values, on_state * (states + self._link.states.start) + on_value * values - least

    def _pick(self, generator: Generator, first: Column, end: Column) -> Column:
        """Picks for each row a place in its window, in proportion to the number of completions."""
        shares, running = self._shares, self._running
        draws = generator.integers(1 << _BITS, size=len(first))
        left, right = shares[first], shares[end]
        points = left + draws * 2.0**-_BITS * (right - left)
        places: Column = np.minimum(np.maximum(self._located(points), first), end - 1)
        room = np.minimum(points - shares[places], shares[places + 1] - points)
        [doubtful] = np.nonzero((room <= right * _MARGIN + _UNDERFLOW) & (end - first > 1))
        source = exact_source(generator)
        for row in doubtful.tolist():
            start = running[first[row]]
            total = running[end[row]] - start
            point = start + ((int(draws[row]) * total + source.randrange(total)) >> _BITS)
            places[row] = bisect.bisect_right(running, point, first[row], end[row]) - 1
        return places


def _values_allowed(link: ChainLink) -> tuple[Column, Column]:
    """Returns for each state the lowest value and the number of values."""
    states = np.arange(link.states.start, link.states.stop)
    low, high = (np.full(len(states), end) for end in link.variable.domain.integers)
    possible = np.ones(len(states), dtype=bool)
    for on_state, on_value, least, most in (*link.bounds, link.following):
        below, above = least - on_state * states, most - on_state * states
        if on_value == 0:
            possible &= (below <= 0) & (above >= 0)
            continue
        if on_value < 0:
            below, above = -above, -below
        low = np.maximum(low, -(-below // abs(on_value)))
        high = np.minimum(high, above // abs(on_value))
    return low, np.maximum(high - low + 1, 0) * possible


def _spread(amounts: Column, starts: Column, ends: Column, size: int) -> Column:
    """Returns for each place the sum of the amounts whose window holds it."""
    changes = np.zeros(size, dtype=object)
    np.add.at(changes, starts, amounts)
    np.subtract.at(changes, ends, amounts)
    return np.cumsum(changes)
