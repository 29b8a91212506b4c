"""The operators of the language as operations on vectors.

An operation takes `Rows` and vectors. It may return `NotImplemented`, unless all are constants.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from pccp.model import meaning
from pccp.model.domain import Domain
from pccp.model.expr import UNDEFINED, Op
from pccp.model.operators import OPERATORS, Takes, is_irrational
from pccp.runtime.seeded_draws import too_large_for_a_double
from pccp.simulation.vectors import integers, numbers
from pccp.simulation.vectors.kinds import (
    LAW,
    Coded,
    Compound,
    Fractions,
    Integers,
    Ragged,
    Vector,
    is_constant,
    is_kind,
)
from pccp.simulation.vectors.scalars import Rows
from pccp.support import limits

Operation = Callable[..., Vector]


def number(rows: Rows, constant: Any) -> Any:
    if numbers.level(constant) == numbers.NO_NUMBER:
        raise rows.needs("a number", constant)
    return constant


def integer(rows: Rows, constant: Any) -> int:
    if number(rows, constant) % 1:
        if type(constant) is float:
            raise rows.term.error(f"an integer is needed here, not the real {constant:g}")
        raise rows.needs("an integer", constant)
    return int(constant)


def _on_constants(rows: Rows, op: Op, args: tuple[Any, ...]) -> Any:
    takes = OPERATORS[op].takes
    first_integer = {Takes.INTEGERS: 0, Takes.NUMBER_AND_INTEGER: 1}.get(takes, len(args))
    checked = [(number if i < first_integer else integer)(rows, x) for i, x in enumerate(args)]
    if is_irrational(op) or numbers.level(*checked) == numbers.DOUBLE:
        result = numbers.OPERATIONS[op](*checked)
        if result is NotImplemented:
            raise too_large_for_a_double(rows.term)
        return result
    result = meaning.apply(op, checked)
    return None if result is UNDEFINED else result


def _within_limit(result: Vector) -> Vector:
    """Leaves an integer past the limit to exact arithmetic, which reports it."""
    if type(result) is Integers and result.array.dtype.hasobject:
        low, high = integers.tight_bounds(result)
        return result if max(-low, high).bit_length() < limits.INTEGER_BITS else NotImplemented
    if type(result) is Fractions and NotImplemented in map(
        _within_limit, (result.top, result.bottom)
    ):
        return NotImplemented
    return result


def _operation(op: Op) -> Operation:
    on_vectors, takes_any_integers = numbers.OPERATIONS[op], not is_irrational(op)

    def operation(rows: Rows, *args: Vector) -> Vector:
        if takes_any_integers and type(args[0]) is type(args[-1]) is int:
            result = meaning.apply(op, list(args))
            return None if result is UNDEFINED else result
        if is_constant(args[0]) and is_constant(args[-1]):
            return _on_constants(rows, op, args)
        return _within_limit(on_vectors(*args))

    operation.__name__ = op.name.lower()
    return operation


OPERATIONS: dict[Op, Operation] = {op: _operation(op) for op in numbers.OPERATIONS}


def subtract(rows: Rows, left: Vector, right: Vector) -> Vector:
    """A law `Values - Weights` is spelt like a subtraction."""
    if type(left) is type(right) is int:
        return meaning.apply(Op.SUM, [left, -right])
    if is_kind(left, LAW):
        return left
    if all(type(side) in (Compound, Ragged, Domain) for side in (left, right)):
        return Compound(LAW, (left, right))
    if is_constant(left) and is_constant(right):
        return _on_constants(rows, Op.SUM, (left, -number(rows, right)))
    return _within_limit(numbers.subtract(left, right))


def holds(rows: Rows, value: Vector) -> Vector:
    """Reads a number as a constraint."""
    if numbers.level(value) != numbers.NO_NUMBER:
        return numbers.equal(value, 1)
    if is_constant(value):
        raise rows.needs("a constraint", value)
    return NotImplemented


def whole(rows: Rows, value: Vector) -> Vector:
    """Checks that a number is an integer."""
    if numbers.level(value) == numbers.WHOLE:
        return value
    return integer(rows, value) if is_constant(value) else NotImplemented


def is_real(value: Vector) -> bool:
    return type(value) in (Fraction, Fractions) or numbers.level(value) == numbers.DOUBLE


def are_plain(vector: Vector) -> bool:
    """Whether every row has an integer or a symbol."""
    if type(vector) is Coded:
        return all(type(value) in (int, str) for value in vector.table)
    return type(vector) in (int, str, Integers)
