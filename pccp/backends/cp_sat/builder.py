"""CP-SAT's model, behind linear forms in long integers, so that no number can wrap."""

from __future__ import annotations

from typing import Any, TypeAlias

from ortools.sat.python import cp_model

from pccp.model import ranges
from pccp.model.domain import Domain
from pccp.model.expr import Operand
from pccp.model.linear import Form
from pccp.model.model import Variable
from pccp.model.ranges import Ranges
from pccp.support.errors import UnsupportedError

#: One of CP-SAT's Boolean variables, or its negation.
Literal: TypeAlias = Any

#: CP-SAT needs each value and each sum to stay below this.
_WIDEST = 2**62 - 1


def too_wide() -> UnsupportedError:
    return UnsupportedError("CP-SAT cannot hold numbers or sums that reach 2^62")


def form_of(operand: Operand) -> Form:
    """Of an integer or a variable."""
    return Form({}, operand) if isinstance(operand, int) else Form({operand: 1}, 0)


def combined(*parts: tuple[int, Form], constant: int = 0) -> Form:
    total = Form({}, constant)
    for factor, form in parts:
        total.add(factor, form)
    return total


class Builder:
    def __init__(self) -> None:
        self.model: Any = cp_model.CpModel()
        #: CP-SAT's variable for each of ours, and the integers or codes that it ranges over.
        self.own: dict[Operand, Any] = {}
        self.spans: dict[Operand, Ranges] = {}
        self._options: dict[Operand, dict[int, Variable]] = {}

    def declare(self, variable: Variable, spans: Ranges) -> Variable:
        if not spans:
            self.model.add_bool_or([])
            spans = [0, 0]
        if spans[0] <= -_WIDEST or spans[-1] >= _WIDEST:
            raise too_wide()
        self.spans[variable] = spans
        domain = cp_model.Domain.from_flat_intervals(spans)
        is_flag = spans == [0, 1]
        self.own[variable] = (
            self.model.new_bool_var("")
            if is_flag
            else self.model.new_int_var_from_domain(domain, "")
        )
        return variable

    def fresh(self, spans: Ranges) -> Variable:
        return self.declare(Variable(-1, Domain(spans, [])), spans)

    def bounds(self, form: Form) -> tuple[int, int]:
        low = high = form.constant
        for variable, factor in form.terms.items():
            ends = factor * self.spans[variable][0], factor * self.spans[variable][-1]
            low, high = low + min(ends), high + max(ends)
        return low, high

    def expression(self, form: Form) -> Any:
        reach = abs(form.constant)
        for variable, factor in form.terms.items():
            reach += abs(factor) * max(-self.spans[variable][0], self.spans[variable][-1], 1)
        if reach >= _WIDEST:
            raise too_wide()
        variables = [self.own[variable] for variable in form.terms]
        total = cp_model.LinearExpr.weighted_sum(variables, list(form.terms.values()))
        return total + form.constant

    def variable(self, form: Form, within: Ranges | None = None) -> Variable:
        """Returns a variable that equals the form, and requires it to lie `within` these."""
        spans = list(self.bounds(form))
        if form.constant == 0 and list(form.terms.values()) == [1]:
            [only] = form.terms
            assert isinstance(only, Variable)
            spans = self.spans[only]
            if within is None or ranges.intersection(spans, within) == spans:
                return only
        variable = self.fresh(spans if within is None else ranges.intersection(spans, within))
        self.require_within(combined((1, form), (-1, form_of(variable))), [0, 0], [])
        return variable

    def affine(self, form: Form) -> Any:
        """Most of CP-SAT's constraints take no more than one variable in an expression."""
        return self.expression(form if len(form.terms) <= 1 else form_of(self.variable(form)))

    def require_within(self, form: Form, spans: Ranges, conditions: list[Literal]) -> None:
        whole = list(self.bounds(form))
        allowed = ranges.intersection(whole, spans)
        if not allowed:
            self.require_any([], conditions)
        elif allowed != whole:
            expression = self.expression(form)
            domain = cp_model.Domain.from_flat_intervals(allowed)
            stated = self.model.add_linear_expression_in_domain(expression, domain)
            if conditions:
                stated.only_enforce_if(conditions)

    def require_any(self, literals: list[Literal], conditions: list[Literal]) -> None:
        self.model.add_bool_or([*literals, *[~condition for condition in conditions]])

    def known_options(self, variable: Operand) -> dict[int, Variable] | None:
        return self._options.get(variable)

    def options(self, variable: Variable) -> dict[int, Variable]:
        """Returns, for each value, a flag that says whether the variable has it."""
        if variable not in self._options:
            flags = {value: self.fresh([0, 1]) for value in ranges.values(self.spans[variable])}
            self.model.add_exactly_one([self.own[flag] for flag in flags.values()])
            for value, flag in flags.items():
                self.model.add(self.own[variable] == value).only_enforce_if(self.own[flag])
                self.model.add(self.own[variable] != value).only_enforce_if(~self.own[flag])
            self._options[variable] = flags
        return self._options[variable]
