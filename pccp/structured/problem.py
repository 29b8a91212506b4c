"""What an exact method is asked, and what it answers."""

from __future__ import annotations

from collections.abc import Generator
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

from pccp.simulation.direction.steps import Call, Operand, Register, Routine
from pccp.simulation.vectors.kinds import Compound
from pccp.support.errors import Error, UnsupportedError
from pccp.support.limits import Budget, OutOfTimeError
from pccp.support.portfolio import Method

T = TypeVar("T")
#: The share of a method while one that suits the program better may still answer.
SHARE_IF_UNLIKELY = 1 / 8
#: A computation that can pause. It yields the work that it has done since it last did.
Pausing = Generator[float, None, T]


class Problem(NamedTuple):
    main: Routine
    #: The joint distribution of each of these lists is wanted, and the mean of each of `means`.
    scopes: list[list[Operand]]
    means: list[Operand]
    #: If set, the answer need only be as precise as a double.
    rounds: bool
    #: If set, the likeliest row of the one scope is enough.
    wants_likeliest: bool = False

    def needs_no_calls(self) -> str | None:
        """Returns the obstacle for a method that takes only plain steps."""
        has_calls = any(isinstance(step, Call) for step in self.main.steps)
        return "the draws decide how far a recursion or a loop goes" if has_calls else None


class Answer(NamedTuple):
    success: Fraction
    #: For each scope, the probability of each row of constants, given success.
    tables: list[dict[tuple[Any, ...], Fraction]]
    #: These are given success too. One that diverges is infinite.
    means: list[Fraction | float]


class Resuming(Method[Answer]):
    """A method whose work is one computation that pauses."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._steps: Pausing[Answer] | None = None
        self._has_given_up = False
        #: While one of these may still answer, and this one is struggling, it gets little work.
        self.rivals: list[Resuming] = []
        self.is_struggling = False

    def weigh_itself(self) -> None:
        has_rivals = not all(rival._has_given_up for rival in self.rivals)
        self.share = SHARE_IF_UNLIKELY if self.is_struggling and has_rivals else 1

    def answer(self, budget: Budget) -> Pausing[Answer]:
        raise NotImplementedError

    def advance(self, budget: Budget) -> Answer | None:
        self._steps = self._steps or self.answer(budget)
        self._has_given_up = True
        try:
            while budget.left > 0:
                budget.spend(next(self._steps))
                budget.outer.check()
            self._has_given_up = False
            self.weigh_itself()
        except StopIteration as end:
            found: Answer = end.value
            return found
        except OutOfTimeError:
            raise
        except (ArithmeticError, RecursionError):
            raise UnsupportedError("a number or a recursion is too large for it") from None
        except Error as error:
            # The engine has the last word on whether a program is at fault.
            raise error if error.place is None else UnsupportedError(error.in_one_line()) from None
        return None


def instantiated(operand: Operand, values: dict[Register, Any]) -> Any:
    if type(operand) is Compound and not operand.is_constant:
        return Compound(operand.kind, tuple([instantiated(x, values) for x in operand.parts]))
    return values[operand] if type(operand) is Register else operand


def mean_of(table: dict[tuple[Any, ...], Fraction]) -> Fraction | float:
    if not {type(value) for (value,) in table} <= {int, Fraction}:
        raise UnsupportedError("a mean is asked of what is not always a number")
    return sum((value * share for (value,), share in table.items()), Fraction(0))


def finished(steps: Pausing[T], budget: Budget) -> T:
    """Raises `OverBudgetError` if the computation needs more than the budget has left."""
    budget.work_per_check = 0
    try:
        while True:
            budget.spend(next(steps))
            budget.check()
    except StopIteration as end:
        found: T = end.value
        return found
