"""Runs code once for each of its paths, by giving each of its questions every answer in turn."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from typing import Any, NamedTuple

from pccp.gen import functions
from pccp.gen.scope import SymbolicScope, SymbolicUseError
from pccp.gen.symbols import Number, is_surely_defined, negated
from pccp.gen.tracing.facts import Facts, Reasoner
from pccp.model import ranges
from pccp.model.domain import domain_of
from pccp.model.keys import key_over
from pccp.model.model import Variable
from pccp.support import limits
from pccp.support.errors import Error, LimitError

#: For each path, so many questions may be asked, with those that are asked again.
_QUESTIONS_A_PATH = 25


class TooManyPathsError(LimitError):
    def __init__(self) -> None:
        super().__init__(
            f"this predicate has more than the limit of {limits.PATHS:,} paths, or too long ones; "
            "join its conditions with gen.all, gen.any, gen.implies and gen.if_else, count with "
            "sum(x > 4 for x in xs), and test members with gen.member"
        )


class Outcome(NamedTuple):
    value: Any
    error: Exception | None
    softs: list[tuple[Hashable, Any]]


class Step:
    """A point on some paths. It ends in a question, or else has an outcome."""

    __slots__ = ("answer", "children", "facts", "outcome", "parent", "question")
    question: Number
    outcome: Outcome

    def __init__(self, parent: Step | None, answer: Any) -> None:
        self.parent = parent
        self.answer = answer
        self.children: list[Step] = []
        self.facts: Facts | None = None

    def conditions(self) -> list[Any]:
        found, step = [], self
        while step.parent is not None:
            if len(step.parent.children) > 1:
                found.append(_condition(step.parent.question, [step.answer]))
            step = step.parent
        return found


def _condition(question: Number, answers: list[Any]) -> Any:
    if type(answers[0]) is bool:
        return question if answers[0] else negated(question)
    return question._among(domain_of(answers))


class Paths:
    """The tree of all paths. An answer that bounds rule out is left out, and others may be void."""

    def __init__(self, scope: SymbolicScope, run: Callable[[], Any]) -> None:
        self._root = self._step = Step(None, None)
        self._steps = [self._root]
        self._pending = [self._root]
        self._ahead: list[Step] = []
        self._questions = 0
        self._reasoner = Reasoner()
        self.ends: list[Step] = []
        #: Those of the paths that do not raise.
        self.outcomes: list[Outcome] = []
        outer = scope.decide, scope.pick, scope.softs
        scope.decide, scope.pick = self._decide, self._pick
        try:
            while self._pending:
                self._follow(self._pending.pop(), scope, run)
        finally:
            scope.decide, scope.pick, scope.softs = outer

    def _follow(self, goal: Step, scope: SymbolicScope, run: Callable[[], Any]) -> None:
        scope.clock.check()
        self._step, self._ahead, scope.softs = self._root, [], []
        while goal.parent is not None:
            self._ahead.append(goal)
            goal = goal.parent
        try:
            outcome = Outcome(run(), None, scope.softs)
        except Exception as error:
            if isinstance(error, Error | RecursionError | MemoryError):
                raise
            outcome = Outcome(False, error, [])
        if scope.opening is not None:
            raise scope.opening
        self._check_size()
        if self._ahead:
            raise SymbolicUseError(
                "this predicate does not ask the same each time; it must have no memory"
            )
        self._step.outcome = outcome
        self.ends.append(self._step)
        self.outcomes += [outcome] * (outcome.error is None)

    def _check_size(self) -> None:
        is_long = self._questions > _QUESTIONS_A_PATH * limits.PATHS
        if is_long or len(self.ends) + len(self._pending) > limits.PATHS:
            raise TooManyPathsError

    def _decide(self, condition: Number) -> bool:
        if not self._ahead:
            low, high = self._reasoner.bounds(condition._operand, self._facts())
            self._ask(condition, [bool(low)] if low == high else [True, False])
        return bool(self._next_answer())

    def _pick(self, number: Number) -> int | None:
        if not self._ahead:
            operand = number._operand
            low, high = self._reasoner.bounds(operand, self._facts())
            if not 0 <= high - low < limits.PATHS and not isinstance(operand, Variable):
                return None
            spans = [int(low), int(high)]
            if isinstance(operand, Variable):
                spans = ranges.intersection(spans, operand.domain.integers) or spans[:1] * 2
            if ranges.size(spans) > limits.PATHS:
                return None
            self._ask(number, ranges.values(spans))
        return int(self._next_answer())

    def _ask(self, question: Number, answers: list[Any]) -> None:
        step = self._step
        step.question, step.children = question, [Step(step, answer) for answer in answers]
        self._steps += step.children
        self._pending += step.children[:0:-1]
        self._ahead.append(step.children[0])
        self._questions += 1 + question._size // 4
        self._check_size()

    def _next_answer(self) -> Any:
        self._questions += 1
        self._step = self._ahead.pop()
        return self._step.answer

    def _facts(self) -> Facts:
        step = self._step
        if step.facts is None:
            step.facts = {}
            if step.parent is not None:
                step.facts = step.parent.facts or {}
                if len(step.parent.children) > 1:
                    step.facts = step.facts.copy()
                    self._reasoner.learn(
                        step.parent.question._operand, int(step.answer), step.facts
                    )
        return step.facts

    def folded(self, condition_of: Callable[[Outcome], Any]) -> Any:
        """Returns the condition that holds where that of the path's outcome does."""
        found: dict[Step, Any] = {}
        for step in reversed(self._steps):
            if not step.children:
                found[step] = step.outcome.error is None and condition_of(step.outcome)
                continue
            parts = [found.pop(child) for child in step.children]
            if all(part is parts[0] for part in parts) and not _is_partial(step):
                found[step] = parts[0]
            elif type(step.children[0].answer) is bool:
                found[step] = functions.if_else(step.question, *parts)
            else:
                found[step] = functions.any(_by_answers(step, parts))
        return found[self._root]


def _is_partial(step: Step) -> bool:
    """A number that is undefined has none of the answers."""
    return type(step.children[0].answer) is int and not is_surely_defined(step.question._operand)


def _by_answers(step: Step, parts: list[Any]) -> Iterator[Any]:
    alike: dict[object, tuple[Any, list[int]]] = {}
    for child, part in zip(step.children, parts, strict=True):
        key = key_over(part._operand) if type(part) is Number and part._size < 50 else id(part)
        alike.setdefault(key, (part, []))[1].append(child.answer)
    for part, answers in alike.values():
        yield functions.all([_condition(step.question, answers), part])
