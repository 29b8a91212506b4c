"""A finite model, made ready for the methods that search one."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from pccp.model.domain import Domain
from pccp.model.expr import Expr, Op, Operand, truth
from pccp.model.integers import INF, SUP
from pccp.model.leaves import as_fraction
from pccp.model.linear import Number
from pccp.model.meaning import is_constant, make
from pccp.model.model import Model, Variable, variables_in
from pccp.model.passes.cliques import with_cliques
from pccp.model.reals import needs_intervals, refuse_reals
from pccp.model.rewriting import conjuncts, simplified, substituted
from pccp.model.shapes import is_nested, parts_of
from pccp.runtime import snapshot
from pccp.search.posted import narrowed
from pccp.solving.branches import joined_branches
from pccp.solving.findings import Findings
from pccp.support.errors import Place, UnsupportedError
from pccp.support.limits import Clock

#: A cost with no upper bound is searched this far above its lower one, until there is a solution.
_COST_REACH = 2**40


class Problem:
    """A model in which cliques are globals, and the cost is one integer variable."""

    def __init__(self, original: Model, clock: Clock) -> None:
        refuse_reals(original, "a solver for finite models")
        self._original = original
        plain = original.without_constraints()
        for constraint, place in zip(original.constraints, original.places, strict=True):
            for part in conjuncts(simplified(constraint)):
                plain.require(part, place)
        for equation, place in list(joined_branches(plain)):
            plain.require(equation, place)
        self.model = with_cliques(plain, clock)
        #: The cost is the model's objective over this.
        self.scale = 1
        #: The position of that objective among the variables, or -1 if there is none.
        self.cost_index = -1
        if original.objective is not None:
            self.model.objective = cost = self._whole_cost(original.objective)
            self.cost_index = cost.index
        self.place = next(iter([*original.places, *original.declared.values()]), Place("", "", 0))
        self._denials: dict[tuple[Operand, object], Operand] = {}

    def _whole_cost(self, objective: Any) -> Variable:
        if is_constant(objective):
            self.scale = objective.denominator
            return self.model.variable(Domain([objective.numerator] * 2, []))
        cost, self.scale = as_fraction(objective)
        if not isinstance(cost, Variable) or needs_intervals([cost]):
            raise UnsupportedError("this solver needs an objective with a known denominator")
        return cost

    def is_finite(self) -> bool:
        return _unbounded(self.model) is None

    def is_capped(self, findings: Findings) -> bool:
        """Whether `remaining` leaves out the costliest solutions, so that it proves nothing."""
        cost = self.model.objective
        is_open = findings.cost is None and findings.required_cost is None
        return is_open and isinstance(cost, Variable) and cost.domain.integers[-1] == SUP

    def whole(self, cost: Number) -> int:
        """Returns the least value of the model's objective that costs at least this."""
        return math.ceil(Fraction(cost) * self.scale)

    def cost_of(self, whole: int) -> Number:
        return snapshot.of_constant(Fraction(whole, self.scale))

    def remaining(self, findings: Findings, clock: Clock, *, narrows: bool) -> Model | None:
        """Returns a finite model of the solutions whose cost is of use, or None if there is none.

        Its variables are in the order of the problem's own, and it has an objective only if the
        search minimises.
        """
        model, cost = self.model.without_constraints(), self.model.objective
        model.constraints, model.places = self.model.constraints.copy(), self.model.places.copy()
        if isinstance(cost, Variable):
            low, high = cost.domain.integers[0], cost.domain.integers[-1]
            if findings.required_cost is not None:
                low, high = self.whole(findings.required_cost), findings.required_cost * self.scale
            elif findings.cost is not None:
                high = self.whole(findings.cost) - 1
            elif high == SUP and low != INF:
                high = low + _COST_REACH
            if low > high:
                return None
            model.require(make(Op.IN, cost, Domain([low, math.floor(high)], [])), self.place)
            model.objective = cost if findings.minimises else None
        if not (narrows and cost is not None) and _unbounded(model) is None:
            return model
        result = narrowed(model, clock)
        if result is not None and (variable := _unbounded(result)) is not None:
            places = zip(result.constraints, result.places, strict=True)
            place_of_it = next((at for rule, at in places if variable in variables_in(rule)), None)
            message = "this solver needs a finite domain for every variable, hidden ones too"
            raise UnsupportedError(message, place_of_it)
        return result

    def offer(self, values: list[object], findings: Findings, solver: str) -> bool:
        """Takes a solver's value for each variable. Returns whether the program accepts them."""
        findings.offer(*self.checked(values, solver))
        return True

    def excluded_rows(self, findings: Findings) -> list[object]:
        """Returns the rows that a solver must not give again. The list only grows."""
        return findings.rows

    def checked(self, values: list[object], solver: str) -> tuple[object, Number | None]:
        """Returns the row and the cost of a solution, once the first model is seen to accept it."""
        original = self._original
        images: dict[object, Operand] = dict(zip(original.variables, values, strict=False))
        pairs: Any = images.items()
        is_right = all(variable.domain.contains(value) for variable, value in pairs)
        if not (is_right and all(substituted(rule, images) == 1 for rule in original.constraints)):
            raise UnsupportedError(f"{solver} gave a solution that breaks a constraint")
        row = tuple(
            snapshot.packed(part, lambda leaf: substituted(leaf, images))
            for part in original.shown.values()
        )
        if original.objective is None:
            return row, None
        return row, snapshot.of_constant(substituted(original.objective, images))

    def excluding(self, model: Model, row: Any) -> Operand:
        """Returns a constraint on a model from `remaining`, which says that it is not this row."""
        denials: list[Operand] = []
        pending = list(zip(model.shown.values(), row, strict=True))
        while pending:
            part, data = pending.pop()
            if is_nested(part):
                items = parts_of(part)
                head = (
                    (snapshot.RECORD, tuple(part)) if isinstance(part, dict) else (snapshot.LIST,)
                )
                is_alike = isinstance(data, tuple) and len(data) == len(head) + len(items)
                if not (is_alike and data[: len(head)] == head):
                    return 1
                pending += zip(items, data[len(head) :], strict=True)
            elif isinstance(part, (Expr, Variable)) and not isinstance(data, tuple):
                if (part, data) not in self._denials:
                    self._denials[part, data] = truth(Op.NOT, [truth(Op.EQ, [part, data])])
                denials.append(self._denials[part, data])
            elif snapshot.of_constant(part) != data:
                return 1
        return make(Op.OR, *denials)


def _unbounded(model: Model) -> Variable | None:
    return next((each for each in model.variables if not each.domain.is_finite()), None)
