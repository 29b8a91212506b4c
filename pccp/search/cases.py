"""A program as a lazy sequence of cases, each a `Model`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import final

from mypy_extensions import i64

from pccp.engine.search import TERMINAL, BacktrackingSearch
from pccp.engine.trail import TrailedList
from pccp.model.model import Model
from pccp.runtime.branching import DEFAULT, Branching, targets_of
from pccp.runtime.extraction import model_of
from pccp.runtime.machine import Machine
from pccp.runtime.targets import Target
from pccp.support import limits
from pccp.support.errors import LimitError


@final
class Case:
    """A model with no choices, for one length of each list and one way through each call."""

    def __init__(self, model: Model, may_repeat: bool) -> None:
        self.model = model
        #: Whether it may share solutions with the other cases that follow from the same draws.
        self.may_repeat = may_repeat


def cases(machine: Machine, with_graph: bool = False) -> Iterator[Case]:
    """Yields the cases of a machine, which must make no draws and not have started."""
    machine.agenda.graph = TrailedList(machine.store.trail) if with_graph else None
    machine.agenda.poster.record = TrailedList(machine.store.trail)
    if machine.proceed() == TERMINAL:
        search = CaseSearch(machine)
        while search.advance() == TERMINAL:
            yield search.case()


def has_one_case(machine: Machine) -> bool:
    """Runs a machine as `cases` does, but only until it has to split. True if it never has to."""
    machine.agenda.poster.record = TrailedList(machine.store.trail)
    if machine.proceed() != TERMINAL:
        return True
    machine.choices.begin_search()
    branching = Branching(machine, targets_of(machine), DEFAULT)
    branching.cases_only = True
    return branching.advance() != TERMINAL or branching.decision is None


def limited(found: Iterable[Case]) -> Iterator[Case]:
    """Passes the cases on, and raises `LimitError` if there are too many."""
    for number, case in enumerate(found):
        check_count(number)
        yield case


def check_count(number: int) -> None:
    if number >= limits.CASES:
        raise LimitError(
            f"lengths, calls and unknown weights split this program into more than the limit of "
            f"{limits.CASES:,} cases"
        )


@final
class CaseSearch:
    """Branches only on what processes wait for, and leaves the other variables to the model."""

    def __init__(self, machine: Machine) -> None:
        self.mark = machine.store.mark()
        self._machine = machine
        self._targets: list[Target] = targets_of(machine)
        machine.choices.begin_search()
        branching = Branching(machine, self._targets, DEFAULT)
        branching.cases_only = True
        self._search = BacktrackingSearch(branching)

    def advance(self) -> i64:
        return self._search.advance()

    def case(self) -> Case:
        return Case(model_of(self._machine, self._targets), self._search.may_repeat)
