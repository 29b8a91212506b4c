"""All classes of a program, over its cases, and whether listing them is affordable."""

from __future__ import annotations

import heapq
import random
from collections.abc import Iterable, Iterator
from typing import TypeVar

from pccp.backends.sat.learning import Solver
from pccp.diversity.kernels import Cases, Design, Kernels
from pccp.diversity.listing import Listing
from pccp.support import limits
from pccp.support.errors import LimitError

T = TypeVar("T")

#: Guesses at the work: a few before listing, and more once that proves to be long.
_FEW, _MORE = 12, 100
#: By how much their mean must pass the limit.
_DOUBT = {_FEW: 2.0, _MORE: 1.2}
#: Setting a case up costs as much as so many of its kernels.
_SETTING_UP = 10


class Meter:
    def __init__(self) -> None:
        #: The work so far, and what it would have been had the solver met no difficulty.
        self.spent = self.foreseen = 1

    def timing(self, case: Kernels, found: Iterator[Solver], *, is_new: bool) -> Iterator[Solver]:
        self.spent += _SETTING_UP * case.work * is_new
        self.foreseen += _SETTING_UP * case.work * is_new
        before = 0
        for solver in found:
            before, steps = (now := solver.propagations()), now - before
            self.spent += max(case.work, steps)
            self.foreseen += case.work
            yield solver


class Census:
    def __init__(self, cases: Cases) -> None:
        self._cases = cases
        self._meter = Meter()
        #: Of the classes that were found.
        self.forms: set[object] = set()
        #: Their number, once all were found.
        self.total: int | None = None

    def designs(self, work: int | None) -> Iterator[Design]:
        for design in self._for_each_kernel():
            if design is not None:
                yield design
            if work is not None and self._meter.spent > work:
                raise LimitError(
                    f"listing every class needs more than the limit of {work:,} steps; "
                    "a time limit takes the place of that one"
                )

    def if_affordable(self) -> Iterator[Design]:
        """It may give up at any point. That is the same for every seed, and so favours nothing.

        Under a time limit, half of the time is left for another method.
        """
        self._cases.get(0)
        with self._cases.clock.giving_up_halfway():
            is_long = False
            for design in self._for_each_kernel() if self._seems_affordable(_FEW) else ():
                if design is not None:
                    yield design
                if self._meter.spent > limits.QUICK_LISTING_WORK:
                    return
                if not is_long and self._meter.spent > limits.QUICK_LISTING_WORK / 16:
                    is_long = True
                    if not self._seems_affordable(_MORE):
                        return

    def _for_each_kernel(self) -> Iterator[Design | None]:
        self.forms, self._meter = set(), Meter()
        for case in self._cases:
            for solver in self._meter.timing(case, Listing(case).solutions([]), is_new=True):
                yield case.design(solver, self.forms)
            yield None
        self.total = len(self.forms)

    def _seems_affordable(self, guesses: int) -> bool:
        """Now and then a guess is far too high, so the highest is left out."""
        source, listings = random.Random(guesses), dict[Kernels, Listing]()
        enough = _DOUBT[guesses] * guesses * limits.QUICK_LISTING_WORK / len(self._cases)
        enough *= self._meter.foreseen / self._meter.spent
        total = highest = 0.0
        for _ in range(guesses):
            case = self._cases.get(source.randrange(len(self._cases)))
            if case not in listings:
                listings[case] = Listing(case)
            work = case.work * (_SETTING_UP + listings[case].guess(source, enough / case.work))
            total, highest = total + work, max(highest, work)
            if total - highest > enough:
                return False
        return True


def drawn_evenly(classes: Iterable[T], count: int, source: random.Random) -> list[T]:
    """In a random order. It keeps no more than so many at a time."""
    return heapq.nsmallest(count, classes, key=lambda _: source.getrandbits(128))
