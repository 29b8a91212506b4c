"""The laws of choices whose weights are formulas in the unknowns."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from pccp.inference.credal import spans
from pccp.model import linear, meaning
from pccp.model.expr import Expr, Kind, Op, Operand, truth
from pccp.model.keys import key_of
from pccp.model.model import Model, variables_in
from pccp.support.errors import Place


class ParametricLaw:
    """Values, with weights that are formulas in the unknowns. A value may be listed twice."""

    def __init__(self, values: list[int], weights: list[Operand]) -> None:
        self.values = values
        self.weights = weights
        self.variables = variables_in(weights)
        #: Its choice is made in every run, so weights that break it are not admitted.
        self.is_certain = False

    def chances(self, point: Mapping[Any, Any]) -> list[Fraction] | None:
        """Returns None if a weight is negative or undefined, or all are 0. The run then fails."""
        weights: list[Any] = [meaning.value_of(w, point.__getitem__) for w in self.weights]
        if not all(isinstance(weight, (int, Fraction)) and weight >= 0 for weight in weights):
            return None
        total = sum(weights)
        return [Fraction(weight, total) for weight in weights] if total else None


def sum_of(parts: Iterable[Operand]) -> Operand:
    """Returns the sum with its linear parts gathered, so that `P + (1 - P)` is 1."""
    return linear.difference(Expr(Op.SUM, list(parts), Kind.REAL), 0).expression()


class LawTable:
    """Keeps one object for each different law, so that the search sees which choices share one."""

    def __init__(self, parameters: Model) -> None:
        self._parameters = parameters
        self._known: dict[object, ParametricLaw] = {}

    def law_with(self, values: list[int], weights: list[Operand]) -> ParametricLaw | None:
        """Returns None if intervals of floats cannot stand for the weights."""
        variables = variables_in(weights)
        key = tuple(values), tuple(variables), key_of(variables, weights)
        if key not in self._known and all(map(spans.can_evaluate, weights)):
            self._known[key] = ParametricLaw(values, weights)
        return self._known.get(key)

    def mark_certain(self, law: ParametricLaw, place: Place) -> None:
        if not law.is_certain:
            law.is_certain = True
            for weight in law.weights:
                self._parameters.require(truth(Op.LE, [0, weight]), place)

    def certain(self) -> list[ParametricLaw]:
        return [law for law in self._known.values() if law.is_certain]

    def values_of(self, law: ParametricLaw) -> list[int]:
        pairs = zip(law.values, law.weights, strict=True)
        return list(dict.fromkeys(value for value, weight in pairs if weight != 0))
