"""Finds the least and greatest chance or mean, or the most even weights, over all scenarios."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

from pccp.inference.credal.branch_and_bound import BranchAndBound, Incumbent, SearchBudget
from pccp.inference.credal.circuits import FAILURE, UNFINISHED, ArithmeticCircuit
from pccp.inference.credal.exploration import Scenario
from pccp.inference.credal.objectives import ConditionalChance, Objective, RarestOutcome
from pccp.inference.credal.reductions import Purpose
from pccp.model import meaning
from pccp.model.shapes import mapped
from pccp.support.errors import LimitError

_HOLDS, _FAILS = frozenset([(1,)]), frozenset([(0,)])


class Extremum(NamedTuple):
    #: The objective's exact value at `weights`.
    value: Fraction
    #: No admitted weights give a more extreme value than this.
    bound: Fraction
    weights: dict[str, Any]
    #: The chance of each end of the circuit at `weights`.
    chances: dict[Any, Fraction]

    def on_the_way(self, start: Any, end: Any) -> Extremum:
        """Reads the value and the bound as parts of the way between two numbers."""
        value, bound = (start + part * (end - start) for part in (self.value, self.bound))
        return self._replace(value=value, bound=bound)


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
    scenarios: Iterable[Scenario], budget: SearchBudget, purpose: Purpose
) -> tuple[Extremum, Extremum] | None:
    """Returns the least chance or mean and the greatest, or None if no run can succeed.

    At a limit, the error's `partial` is a list of what both have come to.
    """
    low, high = 0, 1
    if purpose.is_a_mean:
        scenarios = list(scenarios)
        low, high = _range_of_the_measure(scenarios)
    against, towards = BestOfScenarios(budget), BestOfScenarios(budget)
    try:
        for scenario in scenarios:
            circuit = scenario.layers.circuit
            shown = _successes(circuit)
            if not purpose.is_given_success:
                shown = dict.fromkeys(shown, _HOLDS) | {circuit.ends.index(FAILURE): _FAILS}
            unfinished = {n: 1 for n, end in enumerate(circuit.ends) if end == UNFINISHED}
            # What a run leaves open counts against the least value, and towards the greatest.
            for best, start in ((against, high), (towards, low)):
                shares = {
                    end: max(Fraction(abs(x - start), high - low) for (x,) in rows)
                    for end, rows in shown.items()
                }
                best.search(scenario, ConditionalChance(scenario.layers, shares | unfinished))
    except LimitError as error:
        least = against.found and against.found._replace(bound=Fraction(1)).on_the_way(high, low)
        most = towards.found.on_the_way(low, high) if towards.found else least
        error.partial = most and least and [least, most._replace(bound=Fraction(high))]
        raise
    if against.found is None or towards.found is None:
        return None
    found = against.found.on_the_way(high, low), towards.found.on_the_way(low, high)
    return found if purpose.is_given_success or towards.found.bound else None


class NoMeanError(Exception):
    """Its argument says why the measure has no mean that could be bounded."""


def _range_of_the_measure(scenarios: list[Scenario]) -> tuple[Any, Any]:
    """Its ends are never equal."""
    circuits = [scenario.layers.circuit for scenario in scenarios]
    if any(UNFINISHED in circuit.ends for circuit in circuits):
        raise NoMeanError("with an endless recursion, a mean needs a program that only computes")
    values = {x for each in circuits for rows in _successes(each).values() for (x,) in rows}
    if not all(isinstance(value, int | Fraction) for value in values):
        raise NoMeanError("this is not a rational number in every run")
    low, high = min(values, default=0), max(values, default=0)
    return low, high if high > low else low + 1


class OpenOutcomeError(Exception):
    """Some run has solutions that differ in these rows."""


def most_even(scenarios: list[Scenario], budget: SearchBudget) -> Extremum | None:
    """Maximises the chance of the rarest outcome. Returns None if no run can succeed."""
    possible: set[frozenset[Any]] = set()
    for scenario in scenarios:
        circuit = scenario.layers.circuit
        for end, rows in _successes(circuit).items():
            if rows not in possible:
                shares = {other: int(other == end) for other in range(len(circuit.ends))}
                search = BranchAndBound(ConditionalChance(scenario.layers, shares), budget)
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
            fallback.search(scenario, ConditionalChance(scenario.layers, dict.fromkeys(ends, 0)))
    found = best.found or fallback.found
    if found is None:
        return None
    return found._replace(chances={end: found.chances.get(end, Fraction(0)) for end in possible})
