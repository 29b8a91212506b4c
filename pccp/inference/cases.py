"""A program as a lazy sequence of cases, each a `Model` with a weight."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import cast, final

from pccp.engine.search import QUESTION, TERMINAL, Search
from pccp.engine.trail import Log
from pccp.errors import Place, UnsupportedError
from pccp.inference.runs import Fork
from pccp.model.model import Model
from pccp.runtime.branching import DEFAULT, Branching, targets_of
from pccp.runtime.extraction import model_of
from pccp.runtime.machine import Machine


@final
class Case:
    def __init__(self, model: Model, weight: Fraction, draws: int, may_repeat: bool) -> None:
        self.model = model
        #: The probability of the draws that lead here; 1 if the machine makes none.
        self.weight = weight
        #: Cases with the same number here follow from the same draws, and come one after another.
        self.draws = draws
        #: It may share solutions with those. Credit each solution to the first case that has it.
        self.may_repeat = may_repeat


def cases(machine: Machine) -> Iterator[Case]:
    """Of a machine that has not started. A case may turn out to have no solution."""
    machine.agenda.poster.record = Log(machine.store.trail)
    pending: list[tuple[Fork, Fraction]] = []
    weight = Fraction(1)
    draws = 0
    while True:
        status = machine.advance() if machine.draws else machine.proceed()
        if status == QUESTION:
            part, whole = machine.draw.chance_below()
            pending.append((Fork(machine, machine.store.mark()), weight * (whole - part) / whole))
            weight = weight * part / whole
            machine.draw.answer(True)
            continue
        if status == TERMINAL:
            draws += 1
            yield from _split(machine, weight, draws)
        if not pending:
            return
        fork, weight = pending.pop()
        fork.go_back(machine)
        machine.draw.answer(False)


def _split(machine: Machine, weight: Fraction, draws: int) -> Iterator[Case]:
    machine.choices.begin_search()
    targets = targets_of(machine)
    branching = Branching(machine, targets, DEFAULT)
    branching.cases_only = True
    search = Search(branching)
    while True:
        status = search.advance()
        if status != TERMINAL and status != QUESTION:
            return
        if status == QUESTION or machine.choices.open():
            raise UnsupportedError(
                "this question needs the weights of every choice to be known without search",
                cast(
                    Place,
                    machine.store.origin
                    if status == QUESTION
                    else machine.choices.open()[0].origin,
                ),
            )
        yield Case(model_of(machine, targets), weight, draws, search.may_repeat)
