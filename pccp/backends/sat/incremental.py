"""A finite model in python-sat, which takes more constraints between its searches."""

from __future__ import annotations

from typing import final

from pccp.backends.sat.learning import Solver, add_as_clauses
from pccp.backends.sat.to_clauses import encoded
from pccp.backends.sat.values import Value
from pccp.model.expr import Operand
from pccp.model.model import Model
from pccp.support.limits import Clock


@final
class IncrementalModel:
    def __init__(self, model: Model, encoding_clock: Clock, clock: Clock) -> None:
        """The first clock counts only while the model is encoded."""
        self._encoding = encoded(model, encoding_clock, ordered=True)
        self._encoding.gates.clock = clock
        self._variables = model.variables
        self._solver = Solver([], 1, clock)

    def require(self, constraint: Operand) -> None:
        self._encoding.require(constraint, True)

    def solve(self, assumed: list[Operand], conflicts: int) -> bool | None:
        """Says whether these constraints can hold too, or returns None after so many conflicts."""
        literals = [self._encoding.literal(constraint) for constraint in assumed]
        formula, gates = self._encoding.formula, self._encoding.gates
        while formula.groups:
            add_as_clauses(formula.groups.pop(), gates)
        self._solver.extend(formula.clauses, len(formula.roles))
        formula.clauses = []
        return self._solver.solve(literals, conflicts)

    def propagations(self) -> int:
        return self._solver.propagations()

    def values(self) -> list[object]:
        """Returns the value of each of the model's variables in the last solution."""
        return [self._read(self._encoding.value(variable)) for variable in self._variables]

    def _read(self, value: Value) -> object:
        solver = self._solver
        if value.is_listed and value.options is not None:
            return list(value.options)[solver.first_holding(list(value.options.values()))]
        if value.ladder is not None:
            return value.ladder.values[-1 - solver.first_holding(value.ladder.steps[::-1])]
        assert value.number is not None
        word = value.number.terms[0][1]
        return word.base + sum([1 << i for i, bit in enumerate(word.bits) if solver.holds(bit)])
