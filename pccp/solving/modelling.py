"""Turns a program into as few problems as it can."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from contextlib import suppress

from pccp.runtime.branching import targets_of
from pccp.runtime.extraction import model_of
from pccp.runtime.machine import Machine
from pccp.search.cases import cases, has_one_case, limited
from pccp.search.unfolding.unfolder import unfolded
from pccp.solving.partial import PartialProblem
from pccp.solving.problems import Problem
from pccp.support import work
from pccp.support.errors import UnsupportedError
from pccp.support.limits import Budget, Clock, OverBudgetError

#: With more cases than this, or more work to find them, the solvers get what all of them share.
_FEW_CASES = 64
_WORK_FOR_FEW_CASES = 100 * work.MILLISECOND


def problems_of(start: Callable[[Clock], Machine], budget: Clock, clock: Clock) -> list[Problem]:
    """The `budget` counts only while they are made."""
    machine = start(budget)
    if has_one_case(machine):
        return (
            [] if machine.store.failed else [Problem(model_of(machine, targets_of(machine)), clock)]
        )
    if not machine.query.has_choices:
        with suppress(UnsupportedError):
            return [Problem(unfolded(start(budget)), clock)]
    allowance = _WORK_FOR_FEW_CASES + 4 * int(machine.store.work) * work.ENGINE_STEP
    try:
        found = list(itertools.islice(cases(start(Budget(allowance, budget))), _FEW_CASES + 1))
        if len(found) <= _FEW_CASES:
            return [Problem(case.model, clock) for case in found]
    except OverBudgetError:
        budget.check()
    with suppress(UnsupportedError):
        machine.store.clock = clock
        if (problem := PartialProblem(machine, clock)).is_finite():
            return [problem]
    return [Problem(case.model, clock) for case in limited(cases(start(budget)))]
