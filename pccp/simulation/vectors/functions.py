"""`floor`, `popcount` and the user's Python functions, as operations on vectors."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np

from pccp.model.domain import Domain
from pccp.model.expr import Op
from pccp.runtime import core
from pccp.runtime.python_functions import PythonFunction
from pccp.simulation.vectors import arithmetic, integers, numbers
from pccp.simulation.vectors.arithmetic import Operation
from pccp.simulation.vectors.kinds import (
    LAW,
    RANGE,
    Compound,
    Fractions,
    Integers,
    Vector,
    is_constant,
    is_kind,
    is_record,
)
from pccp.simulation.vectors.scalars import Rows, from_engine, members_of


def floor(rows: Rows, value: Vector) -> Vector:
    if is_constant(value):
        return math.floor(arithmetic.number(rows, value))
    if type(value) is Fractions:
        return numbers.OPERATIONS[Op.DIV](value.top, value.bottom)
    if type(value) is np.ndarray:
        low, high = math.floor(value.min()), math.floor(value.max())
        if max(-low, high) < 2**62:
            return integers.within(np.floor(value).astype(integers.type_for(low, high)), low, high)
    return value if type(value) is Integers else NotImplemented


def popcount(rows: Rows, value: Vector) -> Vector:
    if is_constant(value):
        return arithmetic.integer(rows, value).bit_count()
    if type(value) is not Integers or value.array.dtype.hasobject:
        return NotImplemented
    most = max(-value.low, value.high).bit_length()
    return integers.within(np.bitwise_count(value.array).astype(np.int8), 0, most)


def call_python(rows: Rows, *args: Vector) -> Vector:
    """A result is a double if some argument has one, as it is for the operators."""
    if not all(map(is_constant, args)):
        return NotImplemented
    function, doubles = rows.term.value, list[float]()
    assert isinstance(function, PythonFunction)
    result = from_engine(function.call([_data(rows, arg, doubles) for arg in args], rows.term))
    return _in_doubles(result) if doubles else result


def _data(rows: Rows, constant: Any, doubles: list[float]) -> Any:
    if is_kind(constant, LAW):
        raise rows.term.error("a Python function cannot take a law")
    if is_kind(constant, RANGE) or type(constant) is Domain:
        return frozenset(members_of(rows, constant).parts)
    if type(constant) is Compound:
        parts = [_data(rows, part, doubles) for part in constant.parts]
        return dict(zip(constant.kind.names, parts, strict=True)) if is_record(constant) else parts
    doubles += [constant] * (type(constant) is float)
    return int(constant) if type(constant) is Fraction and constant % 1 == 0 else constant


def _in_doubles(constant: Any) -> Any:
    if type(constant) is Compound:
        return Compound(constant.kind, tuple(map(_in_doubles, constant.parts)))
    return float(constant) if type(constant) is Fraction else constant


FUNCTIONS: dict[int, Operation] = {
    core.FLOOR: floor,
    core.POPCOUNT: popcount,
    core.APPLY: call_python,
}
