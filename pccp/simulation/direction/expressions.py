"""Spells an expression of a `Model` as a term of the core, so that a model can be directed too."""

from __future__ import annotations

from pccp.model.expr import Expr, Op
from pccp.model.meaning import is_constant
from pccp.model.model import Variable
from pccp.model.operators import OPERATORS, Gives, Takes
from pccp.runtime import core
from pccp.runtime.core import CoreTerm, leaf, slot_term
from pccp.runtime.values import make_list
from pccp.simulation.direction.values import WaitsError
from pccp.support.errors import Place


def spelt_out(term: CoreTerm) -> CoreTerm:
    """Spells the top operator. Its arguments stay expressions."""
    expression, place = term.value, term.place
    if not isinstance(expression, Expr):
        return _term(expression, place)
    op, row = expression.op, OPERATORS[expression.op]
    if op is Op.ELEMENT:
        index, *items = expression.args
        return CoreTerm(core.INDEX, place, [_list(items, place), _term(index, place)])
    if op in (Op.MIN, Op.MAX):
        return CoreTerm(core.AGGREGATE, place, [_list(expression.args, place)], op)
    if row.takes is Takes.CONSTRAINTS:
        tag = core.CONNECTIVE
    elif op in (Op.EQ, Op.NE, Op.LT, Op.LE):
        tag = core.COMPARE
    elif row.gives is Gives.TRUTH:
        raise WaitsError([], f"{op.value} in a model has no form for arrays")
    else:
        tag = core.SUM if op is Op.SUM else core.ARITHMETIC
    spelt = CoreTerm(tag, place, [_term(arg, place) for arg in expression.args], op)
    spelt.flags = [False] * len(spelt.args)
    return spelt


def _term(operand: object, place: Place) -> CoreTerm:
    if isinstance(operand, Variable):
        return slot_term(operand.index + 1, place)
    return leaf(core.EXPRESSION if isinstance(operand, Expr) else core.CONSTANT, operand, place)


def _list(items: list[object], place: Place) -> CoreTerm:
    if all(map(is_constant, items)):
        return leaf(core.CONSTANT, make_list(items), place)
    term = CoreTerm(core.LIST, place, [_term(item, place) for item in items])
    term.flags = [False]
    return term
