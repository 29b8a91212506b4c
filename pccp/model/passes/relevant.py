"""Drops the choices and definitions that the answer does not depend on.

A step is needed if something shown depends on it, or if it could make a run fail, or if a step that
is needed reads it. The others are the barren nodes of a Bayesian network (Shachter, 1986).
"""

from __future__ import annotations

from typing import Final

from pccp.model import enclosures, meaning, ranges
from pccp.model.domain import Domain, domain_of, union_of
from pccp.model.expr import UNDEFINED, Expr, Kind, Op, Operand
from pccp.model.model import Variable, variables_in
from pccp.model.passes.ordered import Condition, Order, Step
from pccp.model.reals import bounds_of
from pccp.model.tautologies import always_holds

#: Most tests can fail, so little is spent on proving that one cannot.
_STEPS_FOR_A_TEST: Final = 2000


def needed_steps(order: Order, wanted: object) -> list[Step]:
    """`wanted` is an operand or a list of them. Tests that cannot fail are taken off the order."""
    order.tests = [test for test in order.tests if not _is_idle(test)]
    needed = set(variables_in([wanted, [each.constraint for each in order.tests + order.residue]]))
    steps: list[Step] = []
    for step in reversed(order.steps):
        if step.variable in needed or can_fail(step):
            steps.append(step)
            needed.update(step.inputs())
    return steps[::-1]


def can_fail(step: Step) -> bool:
    """Whether the value may be undefined or outside the variable's domain."""
    if step.choice is not None:
        return False
    values, domain = _values_of(step.value, step.is_by_cases), step.variable.domain
    if values is None or not set(values.symbols).issubset(domain.symbols):
        return True
    return ranges.intersection(values.integers, domain.integers) != values.integers


def _is_idle(test: Condition) -> bool:
    return always_holds(test.constraint, _STEPS_FOR_A_TEST)


def _values_of(operand: Operand, has_valid_index: bool) -> Domain | None:
    """Returns a superset of the values, or None if the operand may be undefined."""
    if isinstance(operand, Variable):
        return operand.domain
    if not isinstance(operand, Expr):
        return None if operand is UNDEFINED else domain_of([operand])
    if operand.op is Op.ELEMENT and (has_valid_index or _is_total(operand)):
        items = [_values_of(item, False) for item in operand.args[1:]]
        domains = [item for item in items if item is not None]
        return union_of(domains) if len(domains) == len(items) else None
    if not _is_total(operand):
        return None
    low, high = enclosures.integers_in(meaning.enclosure(operand, bounds_of))
    return Domain(ranges.span(low, high), [])


def _is_total(operand: Operand) -> bool:
    if not isinstance(operand, Expr):
        return operand is not UNDEFINED
    if operand.kind is Kind.TRUTH:
        return True
    bounds = [meaning.enclosure(arg, bounds_of) for arg in operand.args]
    return all(_is_total(arg) for arg in operand.args) and meaning.is_total(operand.op, bounds)
