"""Hands a finite `Model` to python-constraint, whose search shares nothing with the engine's."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from pccp.backends.constraint_package import constraint
from pccp.model import meaning
from pccp.model.domain import Domain
from pccp.model.expr import Expr, Op, Operand
from pccp.model.model import Model, Variable, variables_in
from pccp.model.reals import refuse_reals
from pccp.runtime import snapshot
from pccp.support import limits
from pccp.support.errors import LimitError, Place, UnsupportedError
from pccp.support.limits import Clock


def solutions(model: Model, clock: Clock) -> Iterator[object]:
    """Yields each solution as a tuple of snapshots of what is shown, maybe with repeats."""
    refuse_reals(model, "python-constraint")
    for name, part in model.shown.items():
        if not all(variable.domain.is_finite() for variable in variables_in(part)):
            message = (
                f"{name} has no bound, so its values cannot be listed; give it a finite domain"
            )
            raise UnsupportedError(message, model.declared[name])
    problem = constraint.Problem(constraint.BacktrackingSolver())
    # python-constraint finds no solution to a problem with no variables.
    problem.addVariable(-1, [0])
    declared: set[Variable] = set()

    def declare(part: object, place: Place) -> list[int]:
        variables = variables_in(part)
        for variable in variables:
            if variable not in declared:
                declared.add(variable)
                problem.addVariable(variable.index, _listed(variable.domain, place))
        return [variable.index for variable in variables]

    for name, part in model.shown.items():
        declare(part, model.declared[name])
    for rule, place in zip(model.constraints, model.places, strict=True):
        indices = declare(rule, place) or [-1]
        problem.addConstraint(_translated(rule, indices, clock), indices)
    for values in problem.getSolutionIter():
        clock.check()
        yield tuple(_snapshot(part, values) for part in model.shown.values())


def _listed(domain: Domain, place: Place) -> list[object]:
    if not domain.is_finite():
        message = "python-constraint needs a finite domain for every variable, hidden ones too"
        raise UnsupportedError(message, place)
    if domain.size() > limits.LISTED_VALUES:
        limit = f"the limit of {limits.LISTED_VALUES:,} values for python-constraint"
        raise LimitError(f"a variable here has more than {limit}", place)
    # python-constraint tries values from the end.
    return domain.members()[::-1]


def _translated(rule: Operand, indices: list[int], clock: Clock) -> Any:
    distinct = isinstance(rule, Expr) and rule.op in (Op.ALL_DIFFERENT, Op.ALL_DISTINCT)
    if isinstance(rule, Expr) and distinct:
        plain = all(isinstance(arg, Variable) for arg in rule.args)
        if plain and len(indices) == len(rule.args):
            return constraint.AllDifferentConstraint()

    def holds(*values: object) -> bool:
        clock.check()
        return meaning.value_of(rule, _lookup(dict(zip(indices, values, strict=True)))) == 1

    return holds


def _lookup(values: Mapping[int, object]) -> Callable[[Any], object]:
    return lambda variable: values[variable.index]


def _snapshot(part: object, values: Mapping[int, object]) -> object:
    return snapshot.packed(part, lambda leaf: meaning.value_of(leaf, _lookup(values)))
