"""A directed program's operations on single values, which may be formulas in unknown weights."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from pccp.model import meaning
from pccp.model.domain import Domain
from pccp.model.expr import Expr, Kind, Op, truth
from pccp.model.linear import difference
from pccp.model.model import Variable, variables_in
from pccp.model.reals import bounds_of, is_real_variable, within
from pccp.model.rewriting import simplified
from pccp.simulation.direction.emitter import UNGUARDED
from pccp.simulation.direction.steps import Step
from pccp.simulation.vectors import arithmetic, lists, logic
from pccp.simulation.vectors.arithmetic import OPERATIONS
from pccp.simulation.vectors.kinds import LAW, LIST, Compound, is_constant, is_kind, list_of
from pccp.simulation.vectors.rows import constants
from pccp.simulation.vectors.scalars import Rows, to_engine
from pccp.support.errors import Place, UnsupportedError

_OPS = {operation: op for op, operation in OPERATIONS.items()}
_RATIONAL = (Op.SUM, Op.SCALE, Op.MUL, Op.DIVIDE, Op.POW, Op.MIN, Op.MAX, Op.ABS)
_ON_INTEGERS: dict[object, Callable[[int, int], Any]] = {
    OPERATIONS[Op.SUM]: operator.add,
    arithmetic.subtract: operator.sub,
    OPERATIONS[Op.MIN]: min,
    OPERATIONS[Op.MAX]: max,
    OPERATIONS[Op.LE]: lambda a, b: 1 if a <= b else 0,
    OPERATIONS[Op.LT]: lambda a, b: 1 if a < b else 0,
    logic.equal: lambda a, b: 1 if a == b else 0,
}


class MoreThanAWeightError(Exception):
    """An unknown decides something besides chances."""

    def __init__(self, value: Any, place: Place) -> None:
        super().__init__()
        self.unknown: Variable = variables_in(formulas_in(value))[0]
        self.place = place


def is_formula(value: Any) -> bool:
    return type(value) is Expr or type(value) is Variable


def formulas_in(value: Any) -> list[Any]:
    if type(value) is Compound and not value.is_constant:
        return [formula for part in value.parts for formula in formulas_in(part)]
    return [value] if is_formula(value) else []


def times(_: Rows, scale: Any, factor: Any) -> Any:
    """Where the scale is 0, the factor may have no value."""
    return scale and scale * factor


def function_of(step: Step) -> Callable[..., Any]:
    """Returns what a step that neither draws nor fails computes."""
    general = functools.lru_cache(1 << 16, typed=True)(functools.partial(_applied, step))
    operation = step.operation
    if operation is logic.branch:
        return lambda guard, index, number: (
            general(guard, index, number)
            if type(index) is Expr
            else guard and int((index or 0) == number)
        )
    if operation is logic.picked:
        return lambda index, *options: (
            general(index) if type(index) is Expr else options[index or 0]
        )
    if operation not in _ON_INTEGERS or len(step.args) != 2:
        return general
    quick = _ON_INTEGERS[operation]
    return lambda a, b: quick(a, b) if type(a) is type(b) is int else general(a, b)


def _applied(step: Step, *args: Any) -> Any:
    operation = step.operation
    if operation is times and not args[0]:
        return 0
    if operation not in UNGUARDED and None in args:
        return None
    if not all(arg is None or is_constant(arg) for arg in args):
        return _on_formulas(step, args)
    if operation is times:
        arithmetic.number(Rows(step.term), args[1])
    result = operation(Rows(step.term), *args)
    if type(result) is float:
        raise UnsupportedError("this may be irrational", step.term.place)
    return result if result is None or is_constant(result) else constants(result, 1)[0]


def _on_formulas(step: Step, args: tuple[Any, ...]) -> Any:
    operation, first, last = step.operation, args[0], args[-1]
    op = _OPS.get(operation)
    if operation is arithmetic.subtract and type(last) is Compound:
        return Compound(LAW, args)
    if is_kind(first, LIST) and not is_formula(last):
        if operation is lists.item and type(last) is int and 0 < last <= len(first.parts):
            return first.parts[last - 1]
        if operation in (lists.length, lists.listed):
            return len(first.parts) if operation is lists.length else first
        if operation is lists.rest:
            return list_of(first.parts[last:])
        if operation in (lists.prepend, lists.appended) and is_kind(last, LIST):
            return list_of([*first.parts, *last.parts])
        if operation is lists.AGGREGATES[Op.SUM]:
            return Expr(Op.SUM, list(first.parts), Kind.REAL)
    if operation is logic.member and is_formula(first) and is_constant(last):
        return _membership(first, to_engine(last, step.term))
    if all(is_formula(arg) or type(arg) in (int, Fraction) for arg in args):
        if operation is arithmetic.subtract:
            return Expr(
                Op.SUM,
                [first, meaning.folded(Expr(Op.SCALE, [], Kind.REAL), [-1, last])],
                Kind.REAL,
            )
        if op is not None and op in _RATIONAL and not (op is Op.POW and is_formula(last)):
            return Expr(op, list(args), Kind.REAL)
        if op in (Op.LE, Op.LT) or operation in (logic.equal, logic.differs):
            return _comparison(op or (Op.EQ if operation is logic.equal else Op.NE), first, last)
        if operation in (logic.both, logic.either, logic.negated):
            connective = {logic.both: Op.AND, logic.either: Op.OR}.get(operation, Op.NOT)
            return simplified(truth(connective, list(args)))
    raise MoreThanAWeightError(list_of(arg for arg in args if arg is not None), step.term.place)


def _comparison(op: Op, left: Any, right: Any) -> Any:
    """Returns 0 or 1 if the bounds of the unknowns decide it."""
    low, high = meaning.enclosure(difference(left, right).expression(), bounds_of)
    verdicts = {
        meaning.apply(op, [excess, 0])
        for excess in (low, high, min(max(low, 0), high))
        if type(excess) is not float
    }
    is_bounded = type(low) is not float and type(high) is not float
    return verdicts.pop() if is_bounded and len(verdicts) == 1 else truth(op, [left, right])


def _membership(formula: Any, domain: Any) -> Any:
    if not isinstance(domain, Domain):
        return truth(Op.OR, [truth(Op.EQ, [formula, item]) for item in domain.own_items()])
    low, high = meaning.enclosure(formula, bounds_of)
    is_whole = type(formula) is Variable and not is_real_variable(formula)
    ends = domain.reals or (domain.integers if is_whole else [])
    is_inside = len(ends) == 2 and ends[0] <= low and high <= ends[1]
    return 1 if is_inside else within(formula, domain)
