"""The solutions of a search for all values of the draws: each holds in a box of those values.

A run counts its solutions by point location: it asks about its draws until they lie wholly inside
or outside each box. `charting` makes the boxes.
"""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING, Final, final

from mypy_extensions import i64

from pccp.engine.draws import Draw

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

#: A numerator and a denominator with no common factor.
Cut = tuple[int, int]
#: The solution number of a box whose solution no overlapping box can have.
_UNSHARED: Final = -1


@final
class Axis:
    """One draw, and each box's two ends along it."""

    def __init__(self, draw: Draw, boxes: int) -> None:
        """`boxes` were found before the draw was first asked, and so span all of this axis."""
        self.draw = draw
        self._numbers: dict[Cut, int] = {}
        low, high = self._ends()
        self._lows = [low] * boxes
        self._highs = [high] * boxes
        self._cuts: list[Cut] = []

    def add_box(self) -> None:
        low, high = self._ends()
        self._lows.append(low)
        self._highs.append(high)

    def _ends(self) -> tuple[int, int]:
        numbers, (low, high) = self._numbers, self.draw.ends()
        return numbers.setdefault(low, len(numbers)), numbers.setdefault(high, len(numbers))

    def close(self) -> list[list[int]]:
        """The ranks of the lower ends among the cuts, and the negated ranks of the upper ends."""
        self._cuts = sorted(self._numbers, key=_value)
        ranks = {self._numbers[cut]: rank for rank, cut in enumerate(self._cuts)}
        return [[ranks[low] for low in self._lows], [-ranks[high] for high in self._highs]]

    def around(self) -> tuple[int, int]:
        """The ranks of the nearest cuts that hold all that is left of the draw between them."""
        return self._first_past(0) - 1, self._first_past(1)

    def _first_past(self, end: i64) -> int:
        """The first cut above the draw's lower end, or else at or above its upper end."""
        draw, first, last = self.draw, 0, len(self._cuts) - 1
        while first < last:
            middle = (first + last) >> 1
            p, q = self._cuts[middle]
            if draw.is_below(p, q) if end else not draw.is_at_least(p, q):
                last = middle
            else:
                first = middle + 1
        return first

    def ask(self, rank: int) -> None:
        p, q = self._cuts[rank]
        self.draw.pose(p, q)


def _value(cut: Cut) -> Fraction:
    return Fraction(cut[0], cut[1])


@final
class Chart:
    """The boxes that the draws may still lie in. It never changes, so a fork can keep it."""

    def __init__(self, axes: list[Axis], boxes: NDArray[np.int32]) -> None:
        self._axes = axes
        #: A column for each box: what `Axis.close` gives for each axis, and last its solution.
        self._boxes = boxes
        self._cell: list[int] = []

    def narrowed(self) -> Chart:
        """Returns the chart without the boxes that the draws now miss."""
        import numpy as np

        far: list[int] = []
        near: list[int] = []
        for axis in self._axes:
            low, high = axis.around()
            far += [high, -low]
            near += [low, -high]
        meets = (self._boxes[:-1] < np.array(far, np.int32)[:, None]).all(axis=0)
        chart = Chart(self._axes, self._boxes.compress(meets, axis=1))
        chart._cell = near
        return chart

    def asks(self) -> Draw | None:
        """Poses a question about the median face that the draws may straddle. None if none is."""
        import numpy as np

        crossing = self._boxes[:-1] > np.array(self._cell, np.int32)[:, None]
        counts = crossing.sum(axis=1)
        if not counts.any():
            return None
        row = int(counts.argmax())
        sides = np.sort(self._boxes[row][crossing[row]])
        axis = self._axes[row >> 1]
        axis.ask(abs(int(sides[len(sides) >> 1])))
        return axis.draw

    def solutions(self) -> int:
        numbers = self._boxes[-1]
        shared = numbers[numbers != _UNSHARED].tolist()
        return len(numbers) - len(shared) + len(set(shared))


def chart_of(axes: list[Axis], solutions: list[object]) -> Chart:
    """Builds a chart. A box's solution is None if no box that overlaps it can have the same."""
    import numpy as np

    numbers: dict[object, int] = {}
    rows = [row for axis in axes for row in axis.close()]
    last = [_UNSHARED if s is None else numbers.setdefault(s, len(numbers)) for s in solutions]
    return Chart(axes, np.array([*rows, last], np.int32))
