"""Tells reals that vary continuously, or are irrational, from fractions of integers."""

from __future__ import annotations

from pccp.model import enclosures
from pccp.model.domain import Domain
from pccp.model.enclosures import Interval
from pccp.model.expr import Expr, Kind, Op, Operand, truth
from pccp.model.model import Model, Variable
from pccp.model.operators import is_irrational, may_be_undefined
from pccp.model.shapes import is_nested, parts_of
from pccp.support.errors import UnsupportedError


def is_real_variable(operand: Operand) -> bool:
    return isinstance(operand, Variable) and len(operand.domain.reals) > 0


def needs_intervals(operands: list[Operand]) -> bool:
    """Whether a real variable or an irrational function stands anywhere in them."""
    seen: set[Expr] = set()
    pending = list(operands)
    while pending:
        part = pending.pop()
        if is_nested(part):
            pending.extend(parts_of(part))
        elif not isinstance(part, Expr):
            if is_real_variable(part):
                return True
        elif is_irrational(part.op):
            return True
        elif part not in seen:
            seen.add(part)
            pending.extend(part.args)
    return False


def refuse_reals(model: Model, taker: str) -> None:
    places = [*model.places, *[model.place_of(name) for name in model.shown]]
    for part, place in zip([*model.constraints, *model.shown.values()], places, strict=True):
        if needs_intervals([part]):
            message = f"{taker} cannot hold a real interval or an irrational function"
            raise UnsupportedError(message, place)


def is_real_valued(operand: Operand) -> bool:
    """Whether a model's variable or expression is a real."""
    return operand.kind is Kind.REAL if isinstance(operand, Expr) else is_real_variable(operand)


def bounds_of(variable: Variable) -> Interval:
    """The least and the greatest number in the variable's domain."""
    reals, integers = variable.domain.reals, variable.domain.integers
    if reals:
        return reals[0], reals[-1]
    return enclosures.of_integers(integers[0], integers[-1]) if integers else enclosures.NOTHING


def within(operand: Operand, domain: Domain) -> Operand:
    """`operand in domain`, for a number. Real intervals become comparisons."""
    if not domain.reals:
        return truth(Op.IN, [operand, domain])
    options: list[Operand] = []
    for i in range(0, len(domain.reals), 2):
        low, high = domain.reals[i], domain.reals[i + 1]
        ends: list[Operand] = []
        if not enclosures.is_open_ended(low):
            ends.append(truth(Op.LE, [low, operand]))
        if not enclosures.is_open_ended(high):
            ends.append(truth(Op.LE, [operand, high]))
        options.append(truth(Op.AND, ends) if ends else definedness(operand))
    return options[0] if len(options) == 1 else truth(Op.OR, options)


def definedness(operand: Operand) -> Operand:
    return truth(Op.EQ, [operand, operand]) if may_be_undefined(operand) else 1
