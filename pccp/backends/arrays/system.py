"""Constraints over free coordinates, with the other variables defined from those."""

from __future__ import annotations

from collections.abc import Iterable
from math import inf
from typing import NamedTuple

from pccp.model import enclosures, linear, meaning
from pccp.model.domain import Domain, real_domain
from pccp.model.enclosures import Bound, Interval
from pccp.model.expr import UNDEFINED, Expr, Op, Operand
from pccp.model.linear import Form
from pccp.model.model import Variable, is_symbolic, variables_in
from pccp.model.ranges import span
from pccp.model.reals import bounds_of
from pccp.support.errors import Place


class Rule(NamedTuple):
    constraint: Operand
    place: Place | None


class Band(NamedTuple):
    """The constraint `low <= form <= high`. For reals, strictness is not recorded."""

    #: Its constant is 0, its factors are coprime, and the oldest variable's factor is positive.
    form: Form
    low: Bound
    high: Bound


class System:
    def __init__(self, variables: list[Variable], shown: Iterable[Operand]) -> None:
        self.variables = list(variables)
        self.hidden = set(variables).difference(shown)
        #: No term of a definition is a defined variable, though a nonlinear term may contain one.
        self.definitions: dict[Variable, Form] = {}
        self.rules: list[Rule] = []
        self.bounds = {variable: bounds_of(variable) for variable in variables}
        #: The volume of the shown reals that a unit of the coordinates' volume stands for.
        self.stretch: linear.Number = 1
        self._users: dict[Operand, dict[Variable, None]] = {}
        self._supports: dict[Variable, list[Variable]] = {}
        self._next_index = 1 + max((variable.index for variable in variables), default=0)

    def coordinates(self) -> list[Variable]:
        return [variable for variable in self.variables if variable not in self.definitions]

    def fresh(self, bounds: Interval, *, real: bool, hidden: bool) -> Variable:
        if real or enclosures.is_empty(bounds):
            domain = real_domain([bounds])
        else:
            domain = Domain(span(*enclosures.integers_in(bounds)), [])
        variable = Variable(self._next_index, domain)
        self._next_index += 1
        self.variables.append(variable)
        self.bounds[variable] = bounds_of(variable)
        if hidden:
            self.hidden.add(variable)
        return variable

    def define(self, variable: Variable, form: Form) -> None:
        changed = [variable]
        for user in self._users.pop(variable, ()):
            definition = self.definitions[user]
            if variable in definition.terms:
                definition.add(definition.terms.pop(variable), form)
                changed.append(user)
        self.definitions[variable] = form
        self._supports.clear()
        for part in form.terms:
            self._users.setdefault(part, {}).update(dict.fromkeys(changed))

    def form(self, left: Operand, right: Operand = 0) -> Form:
        """Returns `left - right` as a linear form, with the definitions substituted."""
        written = linear.difference(left, right)
        form = Form({}, written.constant)
        for part, factor in written.terms.items():
            if isinstance(part, Variable) and part in self.definitions:
                form.add(factor, self.definitions[part])
            else:
                form.add_term(factor, part)
        return form

    def support(self, part: object) -> list[Variable]:
        """Returns the coordinates that an operand, or a list of them, depends on."""
        found: dict[Variable, None] = {}
        for variable in variables_in(part):
            if variable not in self.definitions:
                found[variable] = None
                continue
            if variable not in self._supports:
                self._supports[variable] = self.support(list(self.definitions[variable].terms))
            found.update(dict.fromkeys(self._supports[variable]))
        return list(found)

    def reach(self, form: Form) -> Interval:
        """Returns bounds on the value of a linear form."""
        total: Interval = form.constant, form.constant
        for part, factor in form.terms.items():
            bounds = meaning.enclosure(part, self.bounds.__getitem__)
            bounds = enclosures.EVERYTHING if enclosures.is_empty(bounds) else bounds
            total = enclosures.plus(total, enclosures.times(bounds, (factor, factor)))
        return total

    def band(self, constraint: Operand) -> Band | None:
        """Returns a linear inequality or equation as a band, and None for any other constraint."""
        if not is_numeric(constraint, (Op.LE, Op.LT, Op.EQ)):
            return None
        assert isinstance(constraint, Expr)
        form = self.form(*constraint.args)
        variables = [part for part in form.terms if isinstance(part, Variable)]
        if not variables or len(variables) < len(form.terms):
            return None
        form = form.primitive()
        high = -form.constant
        low = high if constraint.op is Op.EQ else -inf
        if not form.has_reals():
            high = -(-high // 1) - 1 if constraint.op is Op.LT else high // 1
        form.constant = 0
        if form.terms[min(variables, key=lambda variable: variable.index)] < 0:
            return Band(form.scaled(-1), -high, -low)
        return Band(form, low, high)

    def bands(self, rules: Iterable[Rule]) -> list[tuple[Band, Place | None]]:
        """Returns the bands among the rules, merging those that bound the same form."""
        merged: dict[object, tuple[Band, Place | None]] = {}
        for constraint, place in rules:
            band = self.band(constraint)
            if band is not None:
                key = frozenset(band.form.terms.items())
                other = merged[key][0] if key in merged else band
                merged[key] = Band(band.form, *enclosures.meet(band[1:], other[1:])), place
        return list(merged.values())


def is_numeric(constraint: Operand, ops: tuple[Op, ...]) -> bool:
    """Whether it compares two numbers by one of these operators."""
    return (
        isinstance(constraint, Expr)
        and constraint.op in ops
        and not any(is_symbolic(arg) or arg is UNDEFINED for arg in constraint.args)
    )


def width(interval: Interval) -> Bound:
    low, high = interval
    return inf if low == -inf or high == inf else high - low
