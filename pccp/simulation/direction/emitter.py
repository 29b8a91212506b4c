"""Writes the steps of a routine. It computes what is constant, and writes no step twice."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from pccp.runtime.core import CoreTerm
from pccp.simulation.direction.steps import Branch, Call, Operand, Register, Routine, Step
from pccp.simulation.execution.context import require
from pccp.simulation.vectors import logic
from pccp.simulation.vectors.arithmetic import Operation
from pccp.simulation.vectors.kinds import is_constant
from pccp.simulation.vectors.scalars import Rows
from pccp.support.errors import Error

#: These read None as false, so they need no guard.
UNGUARDED = frozenset(
    [
        logic.both,
        logic.either,
        logic.negated,
        logic.alike,
        logic.branch,
        logic.picked,
        logic.first_true,
    ]
)


class FailsError(Exception):
    """Every run that comes this way fails."""


class Emitter:
    def __init__(self, routine: Routine, placed: Callable[[CoreTerm], CoreTerm]) -> None:
        """`placed` gives a step's term the place at which its errors are reported."""
        self.routine = routine
        self._placed = placed
        #: It holds in the rows that take the branch which is being written.
        self.guard: Operand = 1
        self._path: tuple[Branch, ...] = ()
        self._written: dict[object, Register] = {}

    def compute(
        self, operation: Operation, term: CoreTerm, *args: Operand, when: Operand = 1
    ) -> Operand:
        """Returns the result, which means something only in the rows where `when` holds."""
        if when == 0:
            return 0
        if all(map(is_constant, args)):
            # An error counts only if a run gets here, and a double is no exact constant.
            with suppress(Error, ArithmeticError):
                value = operation(Rows(term), *args)
                if is_constant(value) and type(value) is not float:
                    return value
        guard = 1 if operation in UNGUARDED else self._narrowed(term, when, 1)
        key = operation, term.value, term.op, guard, args, tuple(map(type, args))
        if key not in self._written:
            result = self._written[key] = Register()
            self.routine.steps.append(
                Step(operation, args, guard, [result], self._placed(term), False)
            )
        return self._written[key]

    def truth(
        self, operation: Operation, term: CoreTerm, *args: Operand, when: Operand = 1
    ) -> Operand:
        """Computes a constraint, which is false where `when` does not hold."""
        result = self.compute(operation, term, *args, when=when)
        if isinstance(result, Register):
            result.is_truth = True
        return self.every(term, [when, result])

    def every(self, term: CoreTerm, truths: Iterable[Operand]) -> Operand:
        return self._connected(logic.both, term, truths, 1)

    def some(self, term: CoreTerm, truths: Iterable[Operand]) -> Operand:
        return self._connected(logic.either, term, truths, 0)

    def _connected(
        self, operation: Operation, term: CoreTerm, truths: Iterable[Operand], neutral: int
    ) -> Operand:
        left = [truth for truth in dict.fromkeys(truths) if truth != neutral]
        if len(left) < 2 or 1 - neutral in left:
            return 1 - neutral if 1 - neutral in left else left[0] if left else neutral
        return functools.reduce(functools.partial(self.truth, operation, term), left)

    def perform(self, operation: Operation, term: CoreTerm, *args: Operand) -> Register:
        """Writes a step that draws, weighs or fails."""
        result = Register()
        self.routine.steps.append(
            Step(operation, args, self.guard, [result], self._placed(term), True)
        )
        return result

    def require(self, term: CoreTerm, truth: Operand) -> None:
        if truth != 1:
            self.perform(require, term, truth)
        if truth == 0:
            raise FailsError

    def call(self, routine: Routine, term: CoreTerm, args: list[Operand], count: int) -> Call:
        results = [Register() for _ in range(count)]
        call = Call(routine, tuple(args), self.guard, results, term, True, self._path)
        self.routine.steps.append(call)
        return call

    def loop(self, body: Routine, term: CoreTerm, items: Operand, *, has_effect: bool) -> list[Any]:
        """Runs a routine for each item, and returns the lists of its results."""
        captured = body.drop_unused()
        body.parameters += captured
        call = self.call(body, term, [items, *captured], len(body.results))
        call.has_effect, call.is_loop = has_effect, True
        for result in call.results:
            result.is_list = True
        return call.results

    def _narrowed(self, term: CoreTerm, index: Operand, number: int) -> Operand:
        if index == number:
            return self.guard
        return self.compute(logic.branch, term, self.guard, index, number)

    @contextmanager
    def branch(self, term: CoreTerm, index: Operand, number: int) -> Iterator[None]:
        outer = self.guard, self._path
        self.guard = self._narrowed(term, index, number)
        self._path += (Branch(index, number),) * isinstance(index, Register)
        try:
            yield
        finally:
            self.guard, self._path = outer

    def mark(self) -> int:
        return len(self.routine.steps)

    def retract(self, mark: int) -> None:
        """Drops the effects since the mark. Other steps may be used again, or dropped later."""
        steps = self.routine.steps
        steps[mark:] = [step for step in steps[mark:] if not step.has_effect]
