"""A uniform choice between two ends that may be unknown, filtered in constant time."""

from __future__ import annotations

from typing import final

from mypy_extensions import i64

from pccp.engine.draws import Choice, Choices, Draw
from pccp.engine.store import AT_FIXPOINT, ENTAILED
from pccp.engine.variable import IntVar
from pccp.model.integers import INF, SUP


@final
class RangeChoice(Choice):
    """x = first + floor(u * (last - first + 1)). The caller tells first <= x <= last.

    x rises with both ends, so their lower bounds give its lower bound, and likewise above.
    """

    def __init__(
        self, choices: Choices, draw: Draw, x: IntVar, first: IntVar, last: IntVar, filtering: bool
    ) -> None:
        super().__init__(choices, draw, x, filtering)
        self._first = first
        self._last = last

    def subscribe(self) -> None:
        self._first.watch(self)
        self._last.watch(self)

    def parameters(self) -> list[IntVar]:
        return [self._first, self._last]

    def parts(self) -> list[object]:
        return [*super().parts(), self._first, self._last]

    def cannot_fail(self) -> bool:
        """Whether x has every value that the draw may still pick."""
        if not self._is_known():
            return False
        least, greatest = self._reach(self._first.low, self._last.low - self._first.low + 1)
        return self.x.low <= least and greatest <= self.x.high and not self.x.has_holes()

    def propagate(self) -> i64:
        if self.choices.searching and not self._is_known():
            self.settle()
            return AT_FIXPOINT
        self.unsettle()
        return ENTAILED if self._is_known() else AT_FIXPOINT

    def _is_known(self) -> bool:
        return self._first.is_fixed() and self._last.is_fixed()

    def step(self) -> bool:
        x, first, last = self.x, self._first, self._last
        known = self._is_known()
        if not (known or self.filtering):
            self.settle()
            return False
        # Each bound of x lies between what the two ends of u's interval make of it.
        low_count = high_count = 0
        least = least_at_most = INF
        greatest_at_least = greatest = SUP
        if first.low != INF:
            low_count = last.low - first.low + 1
            least, least_at_most = self._reach(first.low, low_count)
        if known:
            greatest_at_least, greatest = least, least_at_most
        elif last.high != SUP:
            high_count = last.high - first.high + 1
            greatest_at_least, greatest = self._reach(first.high, high_count)
        if least == greatest:
            x.fix(least)
            self.settle()
        elif least > x.low or greatest < x.high:
            x.narrow(least, greatest)
        elif least_at_most > x.low:
            # Would the lower bound pass a member? Ask about one in the middle.
            member = x.at_or_below((x.low + min(least_at_most - 1, x.high)) >> 1)
            self.draw.pose(member + 1 - first.low, low_count)
            return True
        elif greatest_at_least < x.high:
            member = x.at_or_above((x.high + max(greatest_at_least + 1, x.low) + 1) >> 1)
            self.draw.pose(member - first.high, low_count if known else high_count)
            return True
        else:
            self.settle()
        return False

    def _reach(self, first: int, count: int) -> tuple[int, int]:
        """The least and greatest value that u may still pick."""
        draw = self.draw
        return (
            first + draw.low * count // draw.scale,
            first + (draw.high * count - 1) // draw.scale,
        )
