"""Lists the isomorphism classes of a program over all its cases, and predicts what that costs.

The prediction is the mean of random probes of the search tree (Knuth, 1975).
"""

from __future__ import annotations

import heapq
import random
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from pccp.backends.sat.learning import Solver
from pccp.diversity.kernels import Cases, Design, Kernels
from pccp.diversity.listing import KernelEnumerator
from pccp.support import limits, work
from pccp.support.errors import LimitError
from pccp.support.limits import Budget
from pccp.support.portfolio import Restarting, if_affordable

T = TypeVar("T")

#: Probes that estimate the work: a few before listing, and more once that proves to be long.
_FEW, _MORE = 12, 100
#: The factor by which their mean must pass the limit. Fewer probes are less reliable.
_DOUBT = {_FEW: 2.0, _MORE: 1.2}
#: More probes are made once one part in so many of the allowance is spent.
_PART_BEFORE_MORE = 16
#: Setting a case up costs as much as so many of its kernels.
_SETTING_UP = 10


class StepMeter:
    """Counts the steps that the limit `listing_steps` bounds."""

    def __init__(self) -> None:
        #: The work so far, and what it would have been had the solver met no difficulty.
        self.spent = self.foreseen = 1

    def timing(self, case: Kernels, found: Iterator[Solver], *, is_new: bool) -> Iterator[Solver]:
        """Passes the solutions on, and counts the steps that each took."""
        self.spent += _SETTING_UP * case.work * is_new
        self.foreseen += _SETTING_UP * case.work * is_new
        before = 0
        for solver in found:
            before, steps = (now := solver.propagations()), now - before
            self.spent += max(case.work, steps)
            self.foreseen += case.work
            yield solver


class ClassEnumeration:
    def __init__(self, cases: Cases) -> None:
        self._cases = cases
        self._meter = StepMeter()
        #: The canonical forms of the classes that were found.
        self.forms: set[object] = set()
        #: The number of classes, once all were found.
        self.total: int | None = None

    def designs(self, most_steps: int | None) -> Iterator[Design]:
        for design in self._for_each_kernel():
            if design is not None:
                yield design
            if most_steps is not None and self._meter.spent > most_steps:
                raise LimitError(
                    f"listing every class needs more than the limit of {most_steps:,} steps; "
                    "a time limit takes the place of that one"
                )

    def _designs_within(self, budget: Budget) -> Iterator[Design]:
        """Yields a design for each class, or raises `LimitError` at any point.

        That point is the same for every seed, so giving up favours no class.
        """
        allowance = budget.left / work.SAT_PROPAGATION
        self._check_estimate(_FEW, allowance)
        is_long = False
        for design in self._for_each_kernel():
            if design is not None:
                yield design
            if self._meter.spent > allowance:
                raise LimitError("there are too many to list quickly")
            if not is_long and self._meter.spent > allowance / _PART_BEFORE_MORE:
                is_long = True
                self._check_estimate(_MORE, allowance)

    def if_affordable(self, reduce: Callable[[Iterator[Design]], T], otherwise: str) -> T | None:
        """Returns what `reduce` makes of all classes, unless they take too long to list.

        Under a time limit, half of the time is left for the other method.
        """
        self._cases.get(0)
        clock, allowance = self._cases.clock, limits.QUICK_LISTING_WORK * work.SAT_PROPAGATION
        method = Restarting("exact listing", lambda b: reduce(self._designs_within(b)), allowance)
        with clock.giving_up_halfway():
            return if_affordable(method, clock, subject="classes", otherwise=otherwise)
        return None

    def _for_each_kernel(self) -> Iterator[Design | None]:
        self.forms, self._meter = set(), StepMeter()
        for case in self._cases:
            for solver in self._meter.timing(
                case, KernelEnumerator(case).solutions([]), is_new=True
            ):
                yield case.design(solver, self.forms)
            yield None
        self.total = len(self.forms)

    def _check_estimate(self, probes: int, allowance: float) -> None:
        """Raises `LimitError` if probes predict too much work.

        Now and then a probe is far too high, so the highest is left out.
        """
        source, listings = random.Random(probes), dict[Kernels, KernelEnumerator]()
        enough = _DOUBT[probes] * probes * allowance / len(self._cases)
        enough *= self._meter.foreseen / self._meter.spent
        total = highest = 0.0
        for _ in range(probes):
            case = self._cases.get(source.randrange(len(self._cases)))
            if case not in listings:
                listings[case] = KernelEnumerator(case)
            steps = case.work * (_SETTING_UP + listings[case].probe(source, enough / case.work))
            total, highest = total + steps, max(highest, steps)
            if total - highest > enough:
                raise LimitError("an estimate says that there are too many to list quickly")


def drawn_evenly(classes: Iterable[T], count: int, source: random.Random) -> list[T]:
    """Picks `count` items uniformly, in a random order, and never holds more than that."""
    return heapq.nsmallest(count, classes, key=lambda _: source.getrandbits(128))
