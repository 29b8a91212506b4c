"""A program as a lazy sequence of cases, each a `Model`, under each outcome of its draws."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any, Final, final

from mypy_extensions import i64

from pccp import limits
from pccp.engine.search import FAILURE, QUESTION, TERMINAL, Search
from pccp.engine.trail import Log
from pccp.errors import LimitError
from pccp.inference.runs import Fork
from pccp.inference.sampled import draw_alone
from pccp.inference.streams import Stream
from pccp.model.model import Model
from pccp.runtime.branching import DEFAULT, Branching, targets_of
from pccp.runtime.extraction import model_of
from pccp.runtime.machine import Machine
from pccp.runtime.targets import Target

#: The steps that an outcome is charged, and each variable and constraint of its cases.
_OUTCOME_WORK: Final = 30
_MODEL_WORK: Final = 50
_QUESTIONS_BETWEEN_REPORTS: Final = 256


@final
class Case:
    def __init__(self, model: Model, may_repeat: bool) -> None:
        self.model = model
        #: It may share solutions with the other cases that follow from the same draws.
        self.may_repeat = may_repeat


@final
class Outcome:
    """Of the draws. Its cases may all turn out to have no solution."""

    def __init__(self, weight: Any, cases: list[Case], work: int) -> None:
        #: A probability, or a number of runs.
        self.weight = weight
        self.cases = cases
        sizes = [len(case.model.variables) + len(case.model.constraints) for case in cases]
        #: The steps since the last outcome, and about those that its cases will take.
        self.work = work + _OUTCOME_WORK * (1 + len(cases)) + _MODEL_WORK * sum(sizes)


def cases(machine: Machine, with_graph: bool = False) -> Iterator[Case]:
    """Of a machine that makes no draws and has not started."""
    machine.agenda.graph = Log(machine.store.trail) if with_graph else None
    machine.agenda.poster.record = Log(machine.store.trail)
    if machine.proceed() == TERMINAL:
        search = _CaseSearch(machine)
        while search.advance() == TERMINAL:
            yield search.case()


def limited(found: Iterable[Case]) -> Iterator[Case]:
    for number, case in enumerate(found):
        _check_count(number)
        yield case


def _check_count(number: int) -> None:
    if number >= limits.CASES:
        raise LimitError(
            f"lengths, calls and unknown weights split this program into more than the limit of "
            f"{limits.CASES:,} cases"
        )


@final
class _CaseSearch:
    def __init__(self, machine: Machine) -> None:
        self.mark = machine.store.mark()
        self._machine = machine
        self._targets: list[Target] = targets_of(machine)
        machine.choices.begin_search()
        branching = Branching(machine, self._targets, DEFAULT)
        branching.cases_only = True
        self._search = Search(branching)

    def advance(self) -> i64:
        return self._search.advance()

    def case(self) -> Case:
        return Case(model_of(self._machine, self._targets), self._search.may_repeat)


@final
class Outcomes:
    """Of a machine that has not started: all of them, or with a stream those of so many runs."""

    def __init__(self, machine: Machine, stream: Stream | None, runs: int) -> None:
        machine.agenda.poster.record = Log(machine.store.trail)
        self._machine = machine
        self._stream = stream
        self._weight: Any = Fraction(1) if stream is None else runs
        self._pending: list[tuple[Fork, Any]] = []
        self._search: _CaseSearch | None = None
        self._found: list[Case] = []
        self._reported = 0
        self._is_done = False

    def next(self) -> Outcome | None:
        """None after the last. On a long path, one of weight 0 now and then reports the work."""
        machine = self._machine
        if self._is_done:
            return None
        for _ in range(_QUESTIONS_BETWEEN_REPORTS):
            if self._advance() != QUESTION:
                outcome = self._outcome(self._weight, self._found)
                self._search, self._found = None, []
                self._is_done = not self._pending
                if self._pending:
                    fork, self._weight = self._pending.pop()
                    fork.go_back(machine)
                    machine.draw.answer(False)
                return outcome
            self._answer()
        return self._outcome(0, [])

    def _outcome(self, weight: Any, found: list[Case]) -> Outcome:
        before, self._reported = self._reported, int(self._machine.store.work)
        return Outcome(weight, found, self._reported - before)

    def _advance(self) -> i64:
        search = self._search
        if search is None:
            status = self._machine.advance()
            if status != TERMINAL:
                return status
            search = self._search = _CaseSearch(self._machine)
        while True:
            status = search.advance()
            if status == FAILURE or status == QUESTION:
                return status
            _check_count(len(self._found))
            self._found.append(search.case())

    def _answer(self) -> None:
        machine, stream, weight = self._machine, self._stream, self._weight
        if stream is not None and weight == 1:
            draw_alone(machine, stream)
            return
        part, whole = machine.draw.chance_below()
        below = weight * part / whole if stream is None else stream.binomial(weight, part, whole)
        # Exact weights get longer on the way down.
        machine.store.spend(below.denominator.bit_length() >> 5)
        if 0 < below < weight:
            # A search is not saved. The other answer starts it again, knowing more of the draws.
            mark = machine.store.mark() if self._search is None else self._search.mark
            self._pending.append((Fork(machine, mark), weight - below))
            self._weight = below
        machine.draw.answer(below > 0)
