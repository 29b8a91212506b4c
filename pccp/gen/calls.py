"""Recognises the calls of a sampler that are sure to be alike, whose rows can be drawn ahead.

That needs a function which reads only unchangeable values, and runs none of the user's other code.
"""

from __future__ import annotations

import functools
import linecache
import sys
from collections.abc import Callable, Hashable
from datetime import date, datetime, timedelta
from decimal import Decimal
from enum import Enum, EnumType
from fractions import Fraction
from types import CodeType, FunctionType
from typing import Any

from pccp.gen.cases import Call
from pccp.gen.tracing.definitions import nested_code
from pccp.gen.tracing.predicates import Spread
from pccp.gen.tracing.watching import place_in
from pccp.sampling.conditioning.by_planner import NOWHERE
from pccp.support.errors import Place

_UNCHANGEABLE = frozenset(
    {int, bool, str, bytes, type(None), range, date, timedelta, Fraction, EnumType}
)
#: Equal values of these types may still differ, as 0.0 and -0.0 do.
_SPELT = frozenset({float, Decimal, datetime})


def call_of(function: Callable[..., Any], role: str) -> Call:
    code = getattr(function, "__code__", None)
    return Call(Spread(function, role), _facts(code, code.co_filename)[0] if code else NOWHERE)


@functools.lru_cache(maxsize=256)
def _facts(code: CodeType, file: str) -> tuple[Place, list[str], frozenset[CodeType]]:
    """Returns its place, the names that it may read, and the code inside it."""
    # A decorated function's first line is its decorator's, which does not name it.
    line = code.co_firstlineno
    while linecache.getline(file, line).lstrip().startswith("@"):
        line += 1
    place = place_in(file, line, "lambda" if code.co_name == "<lambda>" else "")
    inside = frozenset(nested_code(code))
    return place, sorted({name for each in inside for name in each.co_names}), inside


def key_of(function: Any) -> Hashable:
    """Is equal for functions with the same code and the same values, or else None."""
    if type(function) is not FunctionType or function.__kwdefaults__:
        return None
    code, namespace = function.__code__, function.__globals__
    try:
        values = [cell.cell_contents for cell in function.__closure__ or ()]
    except ValueError:
        return None
    values += function.__defaults__ or ()
    values += [namespace.get(name) for name in _facts(code, code.co_filename)[1]]
    parts = list(map(_key_of_value, values))
    return None if None in parts else (code, *parts)


def _key_of_value(value: Any) -> object:
    kind = type(value)
    if kind in _UNCHANGEABLE or isinstance(value, Enum) or value is sys.modules["pccp.gen"]:
        return kind, value
    if kind is tuple or kind is frozenset:
        parts = list(map(_key_of_value, value))
        return None if None in parts else (kind, *parts)
    return repr(value) if kind in _SPELT else None


def ran_only_its_own_code(call: Call) -> bool:
    code = call.predicate.function.__code__
    return call.ran.keys() <= _facts(code, code.co_filename)[2]
