"""Runs several methods for one question in turns, and takes the first answer.

This is an algorithm portfolio with time slicing (Gomes and Selman, 2001). The method that has had
the least work goes next, so with two methods the answer costs about twice the better one. Work is
counted in the unit of `pccp.support.work`, so the same method wins on any machine.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Generic, TypeVar

from pccp.support import work
from pccp.support.errors import Error, LimitError, UnsupportedError
from pccp.support.limits import Budget, Clock, OverBudgetError

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)

#: A shorter slice would be spent mostly on changing between methods.
_SHORTEST_SLICE = 4 * work.MILLISECOND
#: A slice as a share of the method's work so far. It bounds how far a loser can get ahead.
_GROWTH_IF_RESUMED = 0.25
#: The same for a method that starts again, which loses all of its earlier slices.
_GROWTH_IF_RESTARTED = 3


class Method(Generic[T_co]):
    """One way to answer a question. Making one must cost next to nothing."""

    #: What `--verbose` calls it.
    name: str
    #: Its work beside that of the others. One that finds that it is unlikely to win lowers this.
    share: float = 1

    def obstacle(self) -> str | None:
        """Says why the method does not apply, or returns None if it does."""
        return None

    def expected_work(self) -> float:
        """The least work that is of use in the next slice. It waits until others had as much."""
        return 0

    def advance(self, budget: Budget) -> T_co | None:
        """Works for one slice, and returns the answer or None. Every slice has the same budget.

        A method that resumes runs on `budget.outer`, stops after about `budget.left`, and reports
        that with `budget.spend`. Any other runs with the budget as its clock, is interrupted by
        `OverBudgetError`, and starts again in a longer slice. A method gives up by raising
        `LimitError` or `UnsupportedError`.
        """
        raise NotImplementedError


class Restarting(Method[T]):
    """A function of a budget, which is called again in each slice until it returns in time."""

    def __init__(self, name: str, answer: Callable[[Budget], T], expected_work: float = 0) -> None:
        self.name = name
        self._answer = answer
        self._expected_work = expected_work

    def expected_work(self) -> float:
        return self._expected_work

    def advance(self, budget: Budget) -> T:
        return self._answer(budget)


class _Entrant(Generic[T]):
    def __init__(self, method: Method[T], clock: Clock) -> None:
        self.method = method
        self.budget = Budget(0, clock)
        self.growth = _GROWTH_IF_RESUMED

    def next_slice(self) -> float:
        return max(_SHORTEST_SLICE, self.growth * self.budget.spent, self.method.expected_work())

    def work_after_slice(self) -> float:
        """Scales by its share, so that the method with the least of this goes next."""
        return (self.budget.spent + self.next_slice()) / self.method.share


class Portfolio(Generic[T]):
    """List the methods fastest first. With a `subject`, the winner is noted for `--verbose`."""

    def __init__(self, methods: Iterable[Method[T]], clock: Clock, subject: str = "") -> None:
        self._clock = clock
        self._subject = subject
        self._entrants: list[_Entrant[T]] = []
        #: For each method in order, why it is out, or None while it is in.
        self._reasons: dict[str, str | None] = {}
        #: The last limit that a method gave up at, or else the first refusal.
        self.error: Error | None = None
        #: The names of the method that had the last turn, and of the one that answered.
        self.last_method = ""
        self.winner: str | None = None
        for method in methods:
            self.enter(method)

    def enter(self, method: Method[T]) -> None:
        self._reasons[method.name] = obstacle = method.obstacle()
        if obstacle is None:
            self._entrants.append(_Entrant(method, self._clock))

    def withdraw(self, method: Method[T]) -> None:
        self._entrants = [entrant for entrant in self._entrants if entrant.method is not method]

    def is_open(self) -> bool:
        """Whether some method may still answer."""
        return bool(self._entrants)

    def run(self) -> T:
        """Returns the first answer. If every method gives up, raises `error`."""
        answer = self.run_within(math.inf)
        if answer is None:
            raise self.error or UnsupportedError(f"no method applies ({self.reasons()})")
        return answer

    def run_within(self, allowance: float) -> T | None:
        """Goes on while some method's work, earlier calls included, stays within the allowance."""
        while self._entrants:
            entrant = min(self._entrants, key=_Entrant.work_after_slice)
            if entrant.work_after_slice() > allowance:
                break
            is_last_hope = len(self._entrants) == 1 and allowance == math.inf
            answer = self._give_slice(entrant, math.inf if is_last_hope else entrant.next_slice())
            if answer is not None:
                # The answer may keep the budget as its clock, and the losers may hold much memory.
                entrant.budget.lift()
                self.winner, self._entrants = entrant.method.name, []
                if self._subject:
                    self._clock.note_method(f"{self._subject}: {self.explanation()}")
                return answer
        return None

    def take_turn(self, *, more_may_enter: bool = False) -> T | None:
        """Gives one slice, for a caller that looks at the methods' progress between turns."""
        entrant = min(self._entrants, key=_Entrant.work_after_slice)
        is_last_hope = len(self._entrants) == 1 and not more_may_enter
        return self._give_slice(entrant, math.inf if is_last_hope else entrant.next_slice())

    def _give_slice(self, entrant: _Entrant[T], amount: float) -> T | None:
        self.last_method = entrant.method.name
        entrant.budget.allow(amount)
        entrant.growth = _GROWTH_IF_RESUMED
        try:
            return entrant.method.advance(entrant.budget)
        except OverBudgetError:
            entrant.growth = _GROWTH_IF_RESTARTED
        except (LimitError, UnsupportedError) as error:
            self._entrants.remove(entrant)
            self._reasons[entrant.method.name] = error.message
            if self.error is None or isinstance(error, LimitError):
                self.error = error.with_traceback(None)
        # If it was the time or an outer budget that ran out, that ends every method.
        self._clock.check()
        return None

    def reasons(self) -> str:
        """Says why each method that is listed before the winner did not answer."""
        found = []
        for name, reason in self._reasons.items():
            if name == self.winner:
                break
            found.append(f"not {name}: {reason or 'it had not finished'}")
        return "; ".join(found)

    def explanation(self) -> str:
        reasons = self.reasons()
        return f"{self.winner} ({reasons})" if reasons else f"{self.winner}"


def if_affordable(method: Restarting[T], clock: Clock, *, subject: str, otherwise: str) -> T | None:
    """Gives a preferred method its expected work, once. `otherwise` names the caller's fallback.

    Only a limit makes it return None. Any other error is a fault in the question, and is raised.
    """
    portfolio = Portfolio([method], clock, subject)
    answer = None
    try:
        answer = portfolio.run_within(max(_SHORTEST_SLICE, method.expected_work()))
    finally:
        if answer is None:
            clock.note_method(f"{subject}: {otherwise} ({portfolio.reasons()})")
    if isinstance(portfolio.error, UnsupportedError):
        raise portfolio.error
    return answer
