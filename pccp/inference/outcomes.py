"""The outcomes of a program's draws, each with the cases that it leaves."""

from __future__ import annotations

from fractions import Fraction
from typing import Any, Final, final

from mypy_extensions import i64

from pccp.engine.search import FAILURE, QUESTION, TERMINAL
from pccp.engine.trail import TrailedList
from pccp.inference.monte_carlo.sampled import draw_alone
from pccp.inference.runs import Fork
from pccp.inference.streams import Stream
from pccp.runtime.machine import Machine
from pccp.search.cases import Case, CaseSearch, check_count

#: The steps that an outcome is charged, and each variable and constraint of its cases.
_OUTCOME_WORK: Final = 30
_MODEL_WORK: Final = 50
_QUESTIONS_BETWEEN_REPORTS: Final = 256


@final
class DrawOutcome:
    """Of the draws. Its cases may all turn out to have no solution."""

    def __init__(self, weight: Any, cases: list[Case], work: int) -> None:
        #: A probability, or a number of runs.
        self.weight = weight
        self.cases = cases
        #: Whether its fractions may stem from a continuous law.
        self.has_doubles = False
        sizes = [len(case.model.variables) + len(case.model.constraints) for case in cases]
        #: The steps since the last outcome, and about those that its cases will take.
        self.work = work + _OUTCOME_WORK * (1 + len(cases)) + _MODEL_WORK * sum(sizes)


@final
class DrawOutcomes:
    """Of a machine that has not started: all of them, or with a stream those of so many runs."""

    def __init__(self, machine: Machine, stream: Stream | None, runs: int) -> None:
        machine.agenda.poster.record = TrailedList(machine.store.trail)
        machine.searches_next = True
        machine.processes.chooser.takes_named_laws = stream is not None
        self._machine = machine
        self._stream = stream
        self._weight: Any = Fraction(1) if stream is None else runs
        self._pending: list[tuple[Fork, Any]] = []
        self._search: CaseSearch | None = None
        self._found: list[Case] = []
        self._reported = 0
        self._is_done = False

    def next(self) -> DrawOutcome | None:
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

    def _outcome(self, weight: Any, found: list[Case]) -> DrawOutcome:
        before, self._reported = self._reported, int(self._machine.store.work)
        outcome = DrawOutcome(weight, found, self._reported - before)
        outcome.has_doubles = self._machine.processes.chooser.has_drawn_reals
        return outcome

    def _advance(self) -> i64:
        search = self._search
        if search is None:
            status = self._machine.advance()
            if status != TERMINAL:
                return status
            search = self._search = CaseSearch(self._machine)
        while True:
            status = search.advance()
            if status == FAILURE or status == QUESTION:
                return status
            check_count(len(self._found))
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
