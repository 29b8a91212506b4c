"""Finds the least and greatest chance, or the most even weights, over all scenarios."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

from pccp.inference.credal.branch_and_bound import BranchAndBound, Incumbent, SearchBudget
from pccp.inference.credal.circuits import FAILURE, UNFINISHED, ArithmeticCircuit
from pccp.inference.credal.exploration import Scenario
from pccp.inference.credal.objectives import ConditionalChance, Objective, RarestOutcome
from pccp.model import meaning
from pccp.model.shapes import mapped
from pccp.support.errors import LimitError

_HOLDS, _FAILS = (1,), (0,)


class Extremum(NamedTuple):
    #: The objective's exact value at `weights`.
    value: Fraction
    #: No admitted weights give a more extreme value than this.
    bound: Fraction
    weights: dict[str, Any]
    #: The chance of each end of the circuit at `weights`.
    chances: dict[Any, Fraction]

    def complement(self) -> Extremum:
        return self._replace(value=1 - self.value, bound=1 - self.bound)


class BestOfScenarios:
    """Keeps the greatest value found. At a limit, the error gets that as its `partial`."""

    def __init__(self, budget: SearchBudget) -> None:
        self._budget = budget
        self.found: Extremum | None = None

    def search(self, scenario: Scenario, objective: Objective) -> None:
        search = BranchAndBound(objective, self._budget)
        try:
            self._take(scenario, search.greatest(self.found and self.found.value))
        except LimitError as error:
            self._take(scenario, search.best)
            error.partial = self.found
            raise

    def _take(self, scenario: Scenario, best: Incumbent | None) -> None:
        if best is None:
            return
        bound = max(best.bound, self.found.bound) if self.found else best.bound
        if self.found is None or best.value > self.found.value:
            weights = {n: _value_of(w, best.assignment) for n, w in scenario.weights.items()}
            chances = scenario.layers.circuit.chances_at(best.assignment)
            ends = dict(zip(scenario.layers.circuit.ends, chances, strict=True))
            self.found = Extremum(best.value, bound, weights, ends)
        self.found = self.found._replace(bound=bound)


def _value_of(weight: Any, assignment: dict[Any, Any]) -> Any:
    return mapped(weight, lambda leaf: meaning.value_of(leaf, assignment.__getitem__))


def _successes(circuit: ArithmeticCircuit) -> dict[int, frozenset[Any]]:
    """Returns the ends at which a run succeeds, by number, each with the rows of its solutions."""
    return {n: end for n, end in enumerate(circuit.ends) if isinstance(end, frozenset)}


def extremes(
    scenarios: Iterable[Scenario], budget: SearchBudget, *, has_event: bool
) -> tuple[Extremum, Extremum] | None:
    """Returns the least chance and the greatest, or None if no run can succeed.

    At a limit, the error's `partial` is a list of what both have come to.
    """
    against, towards = BestOfScenarios(budget), BestOfScenarios(budget)
    try:
        _search_both(scenarios, against, towards, has_event=has_event)
    except LimitError as error:
        least = against.found and against.found.complement()._replace(bound=Fraction(0))
        most = towards.found or least
        error.partial = most and least and [least, most._replace(bound=Fraction(1))]
        raise
    if against.found is None or towards.found is None or not (has_event or towards.found.bound):
        return None
    return against.found.complement(), towards.found


def _search_both(
    scenarios: Iterable[Scenario],
    against: BestOfScenarios,
    towards: BestOfScenarios,
    *,
    has_event: bool,
) -> None:
    for scenario in scenarios:
        circuit = scenario.layers.circuit
        unfinished = [n for n, end in enumerate(circuit.ends) if end == UNFINISHED]
        verdicts = _successes(circuit)
        if not has_event:
            verdicts = {circuit.ends.index(FAILURE): frozenset([_FAILS])}
            verdicts |= dict.fromkeys(_successes(circuit), frozenset([_HOLDS]))
        # What a run leaves open counts against the least chance, and towards the greatest.
        for best, verdict in ((against, _FAILS), (towards, _HOLDS)):
            hits = [end for end, rows in verdicts.items() if verdict in rows]
            misses = [end for end in verdicts if end not in hits]
            best.search(scenario, ConditionalChance(scenario.layers, hits + unfinished, misses))


class OpenOutcomeError(Exception):
    """Some run has solutions that differ in these rows."""


def most_even(scenarios: list[Scenario], budget: SearchBudget) -> Extremum | None:
    """Maximises the chance of the rarest outcome. Returns None if no run can succeed."""
    possible: set[frozenset[Any]] = set()
    for scenario in scenarios:
        circuit = scenario.layers.circuit
        for end, rows in _successes(circuit).items():
            if rows not in possible:
                others = [other for other in range(len(circuit.ends)) if other != end]
                search = BranchAndBound(ConditionalChance(scenario.layers, [end], others), budget)
                if search.can_exceed(Fraction(0)):
                    if len(rows) > 1:
                        raise OpenOutcomeError(*rows)
                    possible.add(rows)
    best, fallback = BestOfScenarios(budget), BestOfScenarios(budget)
    for scenario in scenarios:
        ends = [
            end for end, rows in _successes(scenario.layers.circuit).items() if rows in possible
        ]
        if ends and len(ends) == len(possible):
            best.search(scenario, RarestOutcome(scenario.layers, ends))
        elif ends and fallback.found is None:
            fallback.search(scenario, ConditionalChance(scenario.layers, [], ends))
    found = best.found or fallback.found
    if found is None:
        return None
    return found._replace(chances={end: found.chances.get(end, Fraction(0)) for end in possible})
