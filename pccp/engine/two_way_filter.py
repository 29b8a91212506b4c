"""The filter of a weighted choice during search. It prunes the weights too, and never asks.

If x's position lies in a..b, then sum(j < a) <= u * total < sum(j <= b). With the ends of u's
interval in place of u, these are two linear inequalities on the weights. Weights that are tied, as
by `W6 = 2 * W1`, count as one unknown in them, which makes them far stronger.
"""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from pccp.engine.draws import Draw
from pccp.engine.propagators.linear import LinearPropagator
from pccp.engine.rationals import Ratio
from pccp.engine.store import AT_FIXPOINT, ENTAILED, FAILED, RAN
from pccp.engine.variable import IntVar
from pccp.model.integers import ceil_div, lcm

#: u is rounded outward to a grid that keeps every sum of products below 2 to this power.
_WORD_BITS: Final = 60
#: Weights so large that they leave the grid fewer bits than this get no filter.
_COARSEST_GRID_BITS: Final = 4


@final
class _Unknown:
    """A variable that some weights depend on."""

    def __init__(self, variable: IntVar) -> None:
        self.variable = variable
        #: Its factor in the total weight.
        self.in_total: i64 = 0
        # The rest changes during a pass over the values.
        #: Its factor in the weights that the pass has gone by.
        self.passed: i64 = 0
        self.low: i64 = 0
        self.high: i64 = 0
        #: What it adds to the greatest slack of each inequality, at this point of the pass.
        self.below: i64 = 0
        self.above: i64 = 0
        #: What `passed` was before the first possible value.
        self.before_first: i64 = 0

    def most(self, factor: i64) -> i64:
        return factor * (self.high if factor > 0 else self.low)

    def keep_slack(self, factor: i64, slack: i64) -> None:
        """Narrows the variable, so that `factor` times it is within `slack` of its maximum."""
        if factor * (self.high - self.low) > slack:
            self.variable.remove_below(int(self.high - slack // factor))
        elif factor * (self.low - self.high) > slack:
            self.variable.remove_above(int(self.low + slack // -factor))


@final
class _Entry:
    """A value, whose weight is `factor` times an unknown, plus `offset`."""

    def __init__(self, value: int, factor: i64, unknown: _Unknown, offset: i64) -> None:
        self.value = value
        self.factor = factor
        self.unknown = unknown
        self.offset = offset


def two_way_filter(
    draw: Draw, x: IntVar, values: list[int], weights: list[Ratio]
) -> TwoWayFilter | None:
    """Makes the filter, or returns None unless the weights are linear and fit a machine word."""
    scale = 1
    for weight in weights:
        if not (weight.denominator.is_fixed() and weight.numerator.bounded):
            return None
        scale = lcm(scale, weight.denominator.low)
    unknowns: dict[IntVar, _Unknown] = {}
    entries: list[_Entry] = []
    size = 0
    for i, weight in enumerate(weights):
        factor, variable, offset = _tied(weight.numerator.root(), unknowns)
        stretch = scale // weight.denominator.low
        size += stretch * (abs(factor) * max(1, -variable.low, variable.high) + abs(offset))
        if size.bit_length() > _WORD_BITS - _COARSEST_GRID_BITS:
            return None
        if variable not in unknowns:
            unknowns[variable] = _Unknown(variable)
        entries.append(_Entry(values[i], stretch * factor, unknowns[variable], stretch * offset))
    grid = 1 << (_WORD_BITS - size.bit_length())
    return TwoWayFilter(draw, x, entries, list(unknowns.values()), grid)


def _tied(weight: IntVar, unknowns: dict[IntVar, _Unknown]) -> tuple[int, IntVar, int]:
    """Writes the weight as (factor, variable, offset), by an equation that ties it to another."""
    if weight not in unknowns:
        for watcher in weight.watchers:
            if isinstance(watcher, LinearPropagator):
                factor, other, offset = watcher.solved_for(weight)
                if other.bounded and (abs(factor) > 1 or other in unknowns):
                    return factor, other, offset
    return 1, weight, 0


@final
class TwoWayFilter:
    def __init__(
        self, draw: Draw, x: IntVar, entries: list[_Entry], unknowns: list[_Unknown], grid: i64
    ) -> None:
        self._draw = draw
        self._x = x
        self._entries = entries
        self._unknowns = unknowns
        self._distinct = len({entry.value for entry in entries}) == len(entries)
        self._offsets: i64 = 0
        for entry in entries:
            entry.unknown.in_total += entry.factor
            self._offsets += entry.offset
        # u lies in [low / grid, high / grid), as worked out from the draw's `_seen` interval.
        self._grid = grid
        self._low: i64 = 0
        self._high = grid
        self._seen = (0, 1, 1)
        # By how much the first inequality can hold at the first possible value, and the second
        # at the last.
        self._first_slack: i64 = 0
        self._last_slack: i64 = 0

    def _look_at_draw(self) -> None:
        draw = self._draw
        low, high, scale = self._seen
        if draw.low != low or draw.high != high or draw.scale != scale:
            self._seen = (draw.low, draw.high, draw.scale)
            self._low = draw.low * int(self._grid) // draw.scale
            self._high = ceil_div(draw.high * int(self._grid), draw.scale)

    def propagate(self) -> i64:
        """Returns ENTAILED if the choice must hold, and AT_FIXPOINT only if nothing changed."""
        self._look_at_draw()
        x, low, high, grid = self._x, self._low, self._high, self._grid
        changes = x.store.changes
        first, last = self._possible_positions()
        if first < 0:
            return FAILED
        before = self._pass_over(0, first, 0)
        for unknown in self._unknowns:
            unknown.before_first = unknown.passed
        through = self._pass_over(first, last + 1, before)
        if first == last:
            x.fix(self._entries[first].value)
        # The least that each inequality can hold by, wherever u is.
        below = low * self._offsets - grid * before
        above = grid * through - high * self._offsets
        for unknown in self._unknowns:
            total, start, end = unknown.in_total, grid * unknown.before_first, grid * unknown.passed
            below -= unknown.most(start - low * total)
            above -= unknown.most(high * total - end)
            if unknown.low != unknown.high:
                unknown.keep_slack(high * total - start, self._first_slack)
                unknown.keep_slack(end - low * total, self._last_slack)
        if first == last and below >= 0 and above >= 0:
            return ENTAILED
        return AT_FIXPOINT if changes == x.store.changes else RAN

    def _possible_positions(self) -> tuple[i64, i64]:
        """Returns the first and last possible position, or -1, and removes impossible values."""
        x, low, high, grid = self._x, self._low, self._high, self._grid
        # The most that high * total - passed and passed - low * total can be, on the grid.
        below = high * self._offsets
        above = -low * self._offsets
        for unknown in self._unknowns:
            unknown.low, unknown.high = unknown.variable.low, unknown.variable.high
            unknown.passed = 0
            unknown.below = unknown.most(high * unknown.in_total)
            unknown.above = unknown.most(-low * unknown.in_total)
            below += unknown.below
            above += unknown.above
        first: i64 = -1
        last: i64 = -1
        position: i64 = -1
        for entry in self._entries:
            position += 1
            unknown, below_before = entry.unknown, below
            unknown.passed += entry.factor
            end, offset = grid * unknown.passed, grid * entry.offset
            own_below = unknown.most(high * unknown.in_total - end)
            own_above = unknown.most(end - low * unknown.in_total)
            below += own_below - unknown.below - offset
            above += own_above - unknown.above + offset
            unknown.below, unknown.above = own_below, own_above
            if not x.contains(entry.value):
                continue
            if below_before > 0 and above > 0 and unknown.most(entry.factor) + entry.offset > 0:
                if first < 0:
                    first, self._first_slack = position, below_before - 1
                last, self._last_slack = position, above - 1
            elif self._distinct:
                x.remove(entry.value)
            if self._distinct and entry.value == x.low == x.high:
                break
        for unknown in self._unknowns:
            unknown.passed = 0
        return first, last

    def _pass_over(self, start: i64, end: i64, offsets: i64) -> i64:
        """Adds up the factors of these entries in their unknowns, and their offsets."""
        for position in range(start, end):
            entry = self._entries[position]
            entry.unknown.passed += entry.factor
            offsets += entry.offset
        return offsets
