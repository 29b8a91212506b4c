"""What Python's keywords and built-in functions mean on symbolic values, with no paths.

Each function returns `NotImplemented` where the interpreter must leave the work to Python itself.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, KeysView, ValuesView
from datetime import date, datetime, timedelta
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from types import BuiltinFunctionType, ModuleType
from typing import Any

from pccp.gen import functions
from pccp.gen.moments import duration_of
from pccp.gen.partial_lists import Octets, PartialList
from pccp.gen.scope import SymbolicUseError
from pccp.gen.symbols import (
    Number,
    Opaque,
    Option,
    Symbolic,
    applied,
    as_truth,
    equal,
    has_symbols,
    mapped,
    negated,
    numeric,
)
from pccp.gen.tracing.records import MUTATORS
from pccp.model.expr import Op

_SCALARS = frozenset(
    {int, bool, float, str, bytes, type(None), range, Decimal, Fraction, date, datetime, timedelta}
)
_CONTAINERS = (list, tuple, set, frozenset, dict, KeysView, ValuesView)
_PURE = frozenset[Any](
    {abs, all, any, bin, chr, divmod, enumerate, filter, format, hex, len, max, min, ord, pow}
    | {reversed, round, sorted, sum, zip, list, tuple, set, frozenset, dict, isinstance, map}
    | _SCALARS
)
_PURE_MODULES = ("math", "itertools", "re", "pccp")
_NUMBERS = (Number, int, bool, float, Fraction, Decimal)


def is_simple(value: Any) -> bool:
    """Whether its operators run none of the user's code on a symbolic value."""
    return type(value) in _SCALARS or isinstance(value, Symbolic | Enum)


def is_pure(function: Any) -> bool:
    """Whether calling it changes nothing, but for the iterators that it is given."""
    if isinstance(function, Symbolic):
        return type(function) is Option and all(map(is_pure, function._values))
    if isinstance(function, type) and (function in _PURE or issubclass(function, Enum)):
        return True
    if type(function) is BuiltinFunctionType and not isinstance(function.__self__, ModuleType):
        owner = function.__self__
        is_reading = isinstance(owner, _CONTAINERS) and function.__name__ not in MUTATORS
        return is_reading or type(owner) in _SCALARS or type(owner).__module__ == "re"
    package = str(getattr(function, "__module__", "")).partition(".")[0]
    return package in _PURE_MODULES or (type(function) is BuiltinFunctionType and function in _PURE)


def identical(left: Any, right: Any) -> Any:
    """`left is right`"""
    for side in (left, right):
        # A sequence is never None, whatever is in it.
        if isinstance(side, Opaque) and not isinstance(side, PartialList | Octets):
            side._refuse()
    if type(right) is Option or not isinstance(left, Symbolic):
        left, right = right, left
    if type(left) is Option:
        return functions.any(holds & identical(x, right) for x, holds in left._by_value())
    if not isinstance(left, Symbolic):
        return left is right
    if right is None or (isinstance(right, Enum) and not isinstance(right, int | str)):
        return False
    if functions.is_truth(right) and left._type() is not None:
        return left._type() is bool and equal(left, right)
    if type(right) is object or isinstance(right, type):
        return False
    raise SymbolicUseError("`is` cannot be followed on a symbolic value; write == or != instead")


def contained(item: Any, container: Any) -> Any:
    """`item in container`"""
    if type(container) is DistinctItems:
        container = container._items
    if isinstance(container, Symbolic):
        if type(container) is not Option or not has_symbols(item):
            return mapped(operator.contains, container, item)
        cases = [(holds, contained(item, each)) for each, holds in container._by_value()]
        if all(verdict is not NotImplemented for _, verdict in cases):
            return functions.any(holds & verdict for holds, verdict in cases)
    elif type(item) is Option and not has_symbols(container) and not has_symbols(item._values):
        return item._mapped(lambda value: value in container)
    elif isinstance(container, (*_CONTAINERS, range)) and (
        has_symbols(item) or has_symbols(container)
    ):
        return functions.member(item, container)
    return NotImplemented


def item_of(container: Any, key: Any) -> Any:
    """`container[key]`"""
    if isinstance(key, Symbolic) and type(container) in (list, tuple, str, bytes, dict):
        if type(container) is dict or type(key) is not Number:
            return of_each_value(container.__getitem__, [key])
        if all(type(each) in _NUMBERS for each in container) or all(
            not has_symbols(each) and numeric(each) is None for each in container
        ):
            return functions.item(container, key) if container else NotImplemented
    return NotImplemented


def of_each_value(function: Callable[..., Any], args: list[Any]) -> Any:
    """Applies a pure function to each value of its one symbolic argument, if those are few."""
    symbolic = [arg for arg in args if isinstance(arg, Symbolic)]
    if len(symbolic) != 1 or not all(is_simple(arg) for arg in args):
        return NotImplemented
    try:
        symbolic[0]._option()
    except SymbolicUseError:
        return NotImplemented
    return mapped(function, *args)


class DistinctItems(Opaque):
    """A set with symbolic items. It can say its length, and whether it has a value."""

    def __init__(self, items: list[Any]) -> None:
        super().__init__("a set of symbolic values takes only len and in; give it to filter", None)
        self._items = items

    def _length(self) -> Any:
        items = self._items
        firsts = [negated(functions.member(item, items[:i])) for i, item in enumerate(items)]
        return total(firsts)


def total(items: Iterable[Any], start: Any = 0) -> Any:
    """`sum`, in one step."""
    items = [start, *items]
    if Number in map(type, items) and all(type(item) in _NUMBERS for item in items):
        parts = list(map(numeric, items))
        if all(part is not None for part in parts):
            found = applied(Op.SUM, *parts)
            found._is_int = all(_type_of(item) in (int, bool) for item in items)
            return found
    return sum(items[1:], start)


def _type_of(value: Any) -> type | None:
    return value._type() if isinstance(value, Symbolic) else type(value)


def _extreme(symbolic: Callable[..., Any], plain: Callable[..., Any]) -> Callable[..., Any]:
    def extreme(*args: Any, **keywords: Any) -> Any:
        values = list(args[0] if len(args) == 1 else args)
        are_numbers = all(_type_of(x) in (*_NUMBERS, None) and _is_finite(x) for x in values)
        if has_symbols(values) and are_numbers and "key" not in keywords:
            found = symbolic(values)
            found._is_int = all(_type_of(value) is int for value in values)
            return found
        return plain(values, **keywords)

    return extreme


def _is_finite(value: Any) -> bool:
    return type(value) is not float or math.isfinite(value)


def _is_instance(value: Any, kinds: Any) -> Any:
    if type(value) is Option and not has_symbols(value._values):
        return value._mapped(lambda each: isinstance(each, kinds))
    if isinstance(value, Opaque):
        value._refuse()
    possible = [value._type()] if value._type() else [bool, int, float, Fraction, Decimal]
    verdicts = {issubclass(kind, kinds) for kind in possible}
    return verdicts.pop() if len(verdicts) == 1 and type(value) is not Option else NotImplemented


def _on_a_symbol(function: Callable[..., Any], kind: type = Symbolic) -> Callable[..., Any]:
    def applied_to(*args: Any) -> Any:
        return function(*args) if args and isinstance(args[0], kind) else NotImplemented

    return applied_to


def _as_set(*args: Any) -> Any:
    items: list[Any] = list(*args)
    return DistinctItems(items) if has_symbols(items) else set(items)


def _count(items: Any, value: Any) -> Any:
    return total([equal(item, value) for item in items])


#: Functions that stand in for Python's own.
STAND_INS: dict[Any, Callable[..., Any]] = {
    all: functions.all,
    any: functions.any,
    sum: total,
    min: _extreme(functions.min, min),
    max: _extreme(functions.max, max),
    set: _as_set,
    timedelta: duration_of,
    len: _on_a_symbol(lambda value: value._length()),
    bool: _on_a_symbol(as_truth),
    isinstance: _on_a_symbol(_is_instance),
    int: _on_a_symbol(math.trunc, Number),
    float: _on_a_symbol(lambda number: number + 0.0, Number),
    **{x: _on_a_symbol(x, Number) for x in (abs, round, math.floor, math.ceil, math.trunc)},
    **{getattr(math, x): _on_a_symbol(getattr(functions, x), Number) for x in ("sqrt", "exp")},
    **{
        getattr(math, x): _on_a_symbol(getattr(functions, x), Number) for x in ("log", "sin", "cos")
    },
}
#: The same for the methods of lists and tuples.
METHODS: dict[str, Callable[..., Any]] = {"count": _count}
