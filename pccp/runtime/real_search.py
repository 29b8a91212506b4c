"""Looks for values of hidden reals, by trying the middle of an interval and then each half."""

from __future__ import annotations

from fractions import Fraction
from typing import cast, final

from pccp.engine.posting import Poster
from pccp.engine.real_variable import RealVar
from pccp.engine.trail import TrailedList
from pccp.engine.variable import IntVar
from pccp.model.enclosures import Bound, is_open_ended, rounded
from pccp.model.expr import Op, truth
from pccp.support import limits
from pccp.support.errors import LimitError


@final
class RealSearch:
    def __init__(self, poster: Poster) -> None:
        self._poster = poster
        self._store = poster.store
        #: A trailed flag: the list is not empty below the first split.
        self._begun = TrailedList(poster.store.trail)
        self._give_up_at = 0

    def split(self) -> bool:
        """Adds an integer for search to decide. False if no constraint on a real is open."""
        store = self._store
        real = self._widest()
        if real is None:
            return False
        if self._begun.is_empty():
            self._begun.add(real)
            self._give_up_at = int(store.work) + limits.UNBOUNDED_SEARCH
        store.origin = real.watchers[0].origin
        middle = _middle(real.low, real.high)
        if store.work > self._give_up_at or not real.low < middle < real.high:
            raise LimitError(
                "the limit on searching among reals was reached before it was known whether this "
                "can hold",
                store.place(),
            )
        branch = IntVar(store, 0, 2)
        options = [
            truth(Op.EQ, [real, middle]),
            truth(Op.LT, [real, middle]),
            truth(Op.LT, [middle, real]),
        ]
        for number, option in enumerate(options):
            self._poster.tell(truth(Op.OR, [truth(Op.NE, [branch, number]), option]))
        return True

    def _widest(self) -> RealVar | None:
        """Picks the widest open real, preferring those that do not follow from the others."""
        best: RealVar | None = None
        best_score: tuple[bool, bool, Bound] = (False, False, 0)
        for real in cast("list[RealVar]", self._store.constrained_reals.items):
            if real.replacement is None and not real.is_known() and real.is_constrained():
                endless = is_open_ended(real.low) or is_open_ended(real.high)
                score = not real.follows, endless, 0 if endless else real.high - real.low
                if best is None or score > best_score:
                    best, best_score = real, score
        return best


def _middle(low: Bound, high: Bound) -> Bound:
    if is_open_ended(low):
        return 0 if high > 0 else 2 * high - 1
    if is_open_ended(high):
        return 0 if low < 0 else 2 * low + 1
    # Short, so that the halves' bounds are not rounded.
    return rounded((Fraction(low + high, 2), high))[0]
