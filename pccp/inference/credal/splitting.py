"""Splits a model into its unknowns and its chance part.

The *parameter model* has the variables that weights depend on and no draw decides. The *chance
model* has the choices, and in it those variables stand in weights alone.
"""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from pccp.backends.arrays.system import is_numeric
from pccp.inference.credal.widening import Widening, WideRow
from pccp.model import linear
from pccp.model.choices import RandomChoice, WeightedLaw
from pccp.model.expr import Expr, Op, Operand, truth
from pccp.model.graphs import components
from pccp.model.model import Model, Variable, is_symbolic, variables_in
from pccp.model.passes.decomposed import decomposed
from pccp.model.passes.ordered import Condition, Order, Step, ordered
from pccp.model.passes.relevant import can_fail
from pccp.model.passes.submodels import submodel
from pccp.model.reals import definedness, is_real_variable
from pccp.model.rewriting import Rewriter, conjuncts, substituted
from pccp.model.shapes import mapped
from pccp.support.errors import NoModelError


class ParameterSplit:
    """Raises `NoModelError` if an unknown is more than a weight, or if `over` lacks one."""

    def __init__(self, model: Model, over: list[Operand] | None, widening: Fraction) -> None:
        """With a widening, it adds unknowns to the model."""
        order = _order_of(model)
        drawn = order.decided
        #: The rows of the laws that were widened.
        self.wide_rows = _widen(model, order, widening) if widening else []
        shares: list[Operand] = [x for row in self.wide_rows for x in row.shares.values()]
        over = None if over is None else [*over, *shares]
        self._definitions = _definitions(model, drawn)
        self._expander = _Expander(self._definitions)
        choices = [choice.rewritten(self._expander.rewrite) for choice in model.choices]
        weights = [choice.law.parameters for choice in choices if _is_weighted(choice)]
        named = variables_in([self._expander.rewrite(part) for part in over or []])
        seeds = [v for v in dict.fromkeys(named + variables_in(weights)) if v not in drawn]
        conditions = self._conditions(model)
        #: The variables of the model that are unknowns, or that constraints join to one.
        self.unknowns = _joined(seeds, conditions)
        shown = {name: self._expanded(part) for name, part in model.shown.items()}
        _check_that_only_weights_use(self.unknowns, drawn, choices, shown)
        if over is not None and len(named) < len(self.unknowns):
            raise NoModelError("--over does not name every unknown")
        self.parameters = Model()
        #: For each unknown, its variable in the parameter model.
        self.twins = {unknown: self.parameters.twin(unknown) for unknown in self.unknowns}
        self._images: dict[object, Operand] = dict(self.twins.items())
        rest = []
        for each in conditions:
            if self.twins.keys().isdisjoint(variables_in(each.constraint)):
                rest.append(each)
            else:
                constraint = substituted(each.constraint, self._images)
                self.parameters.require(as_definition(constraint), each.place)
        others = [v for v in model.variables if v not in self.twins and v not in self._definitions]
        #: Its first variables stand for the unknowns, in the order of the parameter model.
        self.chance = submodel(model, self.unknowns + others, rest, choices, shown)

    def expression(self, operand: Operand) -> Operand | None:
        """Returns an operand over the parameter model, or None if it depends on anything else."""
        expanded = self._expander.rewrite(operand)
        is_known = all(variable in self.twins for variable in variables_in(expanded))
        return substituted(expanded, self._images) if is_known else None

    def unknowns_in(self, operands: list[Operand]) -> list[Variable]:
        return [v for v in variables_in(self._expanded(operands)) if v in self.twins]

    def _expanded(self, part: Any) -> Any:
        return mapped(part, self._expander.rewrite)

    def _conditions(self, model: Model) -> list[Condition]:
        """Returns the constraints with definitions inlined. A definition leaves only its domain."""
        conditions = []
        for constraint, place in zip(model.constraints, model.places, strict=True):
            name: Any = constraint.args[0] if isinstance(constraint, Expr) else None
            if isinstance(name, Variable) and self._definitions.get(name) is constraint:
                parts = conjuncts(_restriction(name, self._expander.rewrite(name)))
            else:
                parts = decomposed(self._expander.rewrite(constraint))
            conditions += [Condition(part, place) for part in parts]
        return conditions


class _Expander(Rewriter):
    """Writes out names, so that two choices with the same formula get the same law."""

    def __init__(self, definitions: dict[Variable, Expr]) -> None:
        super().__init__({})
        self._definitions = definitions

    def variable(self, variable: Any) -> Operand:
        equation = self._definitions.get(variable)
        return variable if equation is None else self.rewrite(equation.args[1])


def _is_weighted(choice: RandomChoice) -> bool:
    return isinstance(choice.law, WeightedLaw)


def _order_of(model: Model) -> Order:
    """Finds the variables that draws decide. Weights play no part in that, so all are made 1."""
    even = Model()
    even.variables, even.constraints, even.places = model.variables, model.constraints, model.places
    for choice in model.choices:
        law = choice.law
        if isinstance(law, WeightedLaw):
            law = law.with_parameters([1] * len(law.values))
        even.choices.append(RandomChoice(choice.chosen, law, choice.guard, choice.place))
    order = ordered(even)
    if order.open_choices:
        raise NoModelError("a variable that no draw decides selects a choice, or its range")
    return order


def _widen(model: Model, order: Order, part: Fraction) -> list[WideRow]:
    values = {step.variable for step in order.steps if step.choice is not None}
    steps = [step for step in order.steps if step.choice is None]
    draws = {x.variable for x in steps if not values.isdisjoint(variables_in(x.value))}
    formulas = {name: x.args[1] for name, x in _equations_of_names(model, order.decided).items()}
    formulas |= {step.variable: step.value for step in steps if step.variable not in draws}
    return Widening(model, formulas, draws, part).rows


def _equations_of_names(model: Model, drawn: set[Variable]) -> dict[Variable, Expr]:
    """Returns the equations of the names that draws do not decide. Each uses only earlier ones."""
    definitions: dict[Variable, Expr] = {}
    used: set[Variable] = set()
    for constraint in model.constraints:
        if isinstance(constraint, Expr) and constraint.op is Op.EQ:
            name, value = constraint.args
            if isinstance(name, Variable) and name.is_name and not is_symbolic(name):
                inputs = variables_in(value)
                if not (name in drawn or name in definitions or name in used or name in inputs):
                    definitions[name] = constraint
                    used.update(inputs)
    return definitions


def _definitions(model: Model, drawn: set[Variable]) -> dict[Variable, Expr]:
    """A real that is computed from draws alone is left out, and so not written out for nothing."""
    definitions = _equations_of_names(model, drawn)
    free = set(model.variables) - drawn - definitions.keys()
    for name, equation in definitions.items():
        if not free.isdisjoint(variables_in(equation.args[1])):
            free.add(name)
    return {name: equation for name, equation in definitions.items() if name in free}


def _restriction(name: Variable, value: Operand) -> Operand:
    if is_real_variable(name):
        return definedness(value)
    return truth(Op.IN, [value, name.domain]) if can_fail(Step(name, value, None)) else 1


def _joined(seeds: list[Variable], conditions: list[Condition]) -> list[Variable]:
    """Returns the seeds, and then all that a chain of constraints leads to from one."""
    scopes = [seeds, *(variables_in(each.constraint) for each in conditions)]
    [part] = [part for part in components(scopes) if 0 in part]
    return list(dict.fromkeys(variable for i in sorted(part) for variable in scopes[i]))


def _check_that_only_weights_use(
    unknowns: list[Variable],
    drawn: set[Variable],
    choices: list[RandomChoice],
    shown: dict[str, Any],
) -> None:
    uses = [*shown.values(), *(choice.chosen for choice in choices)]
    if not drawn.union(variables_in(uses)).isdisjoint(unknowns):
        raise NoModelError("an unknown decides more than weights")
    for unknown in unknowns:
        ends = unknown.domain.reals
        is_bounded = not any(isinstance(end, float) for end in ends) and not unknown.is_derived
        if is_symbolic(unknown) or not (is_bounded if ends else unknown.domain.is_finite()):
            raise NoModelError("an unknown is not a number with bounds")


def as_definition(constraint: Any) -> Operand:
    """Turns a non-linear equation with a real alone on one side into that real's definition."""
    terms = linear.difference(*constraint.args).terms if is_numeric(constraint, (Op.EQ,)) else {}
    if not all(isinstance(part, Variable) for part in terms):
        for own, other in (constraint.args, constraint.args[::-1]):
            if is_real_variable(own) and not own.is_derived and own not in variables_in(other):
                own.is_derived = True
                return truth(Op.EQ, [own, other])
    return constraint
