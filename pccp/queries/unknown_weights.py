"""The search among partly known weights, which `bounds` and `tune` share."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from pccp.inference.credal.branch_and_bound import AbruptError, SearchBudget
from pccp.inference.credal.exploration import Scenario
from pccp.inference.credal.extremes import Extremum
from pccp.inference.credal.last_resort.scenarios import LiveScenarios, NotDecidedError
from pccp.inference.credal.reductions import Purpose
from pccp.inference.credal.unfolded import UnfoldedScenario
from pccp.model.shapes import mapped
from pccp.queries import conflicts
from pccp.queries.workspace import Request
from pccp.runtime.snapshot import of_constant
from pccp.support.errors import NoModelError, UnsupportedError
from pccp.support.resources import collector_slowed

Answer = TypeVar("Answer")


def search_weights(
    request: Request,
    over: Sequence[str] | None,
    budget: SearchBudget,
    ask: Callable[[Iterable[Scenario]], Answer | None],
    purpose: Purpose,
    *,
    unfolds: bool = True,
) -> Answer:
    """With `unfolds` false, the program is run even if it has a model."""
    clock = budget.clock

    def answer(scenarios: UnfoldedScenario | LiveScenarios) -> Answer:
        found = ask(scenarios)
        if found is None:
            verdict = "no run can succeed, whatever the weights"
            culprit = scenarios.runs.culprit
            raise conflicts.explained(verdict, request, clock, conflicts.AFTER_DRAWING, culprit)
        return found

    def by_running(*, symbolic: bool) -> Answer:
        machine = request.machine(clock, draws=True)
        return answer(LiveScenarios(machine, over, budget, purpose, symbolic=symbolic))

    with clock.watching_memory("following this program"), collector_slowed:
        try:
            if not unfolds:
                raise NoModelError("the caller asked for that")
            machine = request.machine(clock, draws=False)
            found = answer(UnfoldedScenario(machine, over, budget, purpose))
            clock.note_method("weights: branch and bound on the program's model")
            return found
        except (NoModelError, AbruptError) as error:
            if purpose.widening:
                raise UnsupportedError(
                    f"laws cannot be widened here, since {error.message}", error.place
                ) from None
            clock.note_method(f"weights: branch and bound on the running program ({error.message})")
        try:
            return by_running(symbolic=True)
        except NotDecidedError:
            return by_running(symbolic=False)


def weights_of(found: Extremum) -> dict[str, Any]:
    return {name: mapped(value, of_constant) for name, value in found.weights.items()}
