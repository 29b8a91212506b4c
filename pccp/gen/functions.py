"""Functions for predicates, which build a constraint without following any path.

Each works on plain values too, so one predicate serves as a constraint and as a check.
"""

from __future__ import annotations

import builtins
import itertools
import math
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from pccp.gen.scope import RUNNING, SymbolicUseError
from pccp.gen.symbols import (
    Number,
    Option,
    Symbolic,
    applied,
    as_truth,
    equal,
    has_symbols,
    is_real,
    negated,
    numeric,
)
from pccp.model.domain import Domain, domain_of
from pccp.model.expr import Op
from pccp.model.ranges import span
from pccp.support.errors import SourceError


class DistinctValues(tuple[Any, ...]):
    """The values of an `Option`, of which no two are equal."""


def _connected(op: Op, conditions: Iterable[Any]) -> Any:
    symbolic: list[Any] = []
    for condition in map(as_truth, conditions):
        if isinstance(condition, Symbolic):
            symbolic.append(condition)
        elif condition == (op is Op.OR):
            return op is Op.OR
    if len(symbolic) == 1 and not symbolic[0]._is_inverted:
        return symbolic[0]
    return applied(op, *symbolic) if symbolic else op is Op.AND


def all(conditions: Iterable[Any]) -> Any:  # noqa: A001
    """Whether every condition holds."""
    return _connected(Op.AND, conditions)


def any(conditions: Iterable[Any]) -> Any:  # noqa: A001
    """Whether at least one condition holds."""
    return _connected(Op.OR, conditions)


def not_(condition: Any) -> Any:
    """Negates a condition. `~` does the same for a symbolic value, but not for a plain `bool`."""
    return negated(as_truth(condition))


def implies(condition: Any, consequence: Any) -> Any:
    """Whether the consequence holds, or else the condition does not."""
    return any([not_(condition), consequence])


def if_else(condition: Any, then: Any, otherwise: Any) -> Any:
    """`then if condition else otherwise`"""
    condition = as_truth(condition)
    if not isinstance(condition, Symbolic):
        return then if condition else otherwise
    if builtins.all(map(is_truth, (then, otherwise))):
        if otherwise is False or then is False:
            return all([condition, then] if otherwise is False else [not_(condition), otherwise])
        return all([implies(condition, then), any([condition, otherwise])])
    return item([otherwise, then], condition)


def is_truth(value: Any) -> bool:
    return isinstance(value, bool) or (isinstance(value, Number) and value._is_truth)


def _numbers(values: Iterable[Any], function: str) -> list[Any]:
    found = list(map(numeric, values))
    if builtins.any(number is None for number in found):
        raise SymbolicUseError(f"beside a symbolic value, gen.{function} takes only numbers")
    return found


def item(items: Sequence[Any], index: Any) -> Any:
    """`items[index]`. A comparison with it is false where the index is out of range."""
    if not isinstance(index, Symbolic):
        return items[index]
    position, items = numeric(index), list(items)
    if is_real(position):
        raise SymbolicUseError("an index must be an integer, not a real")
    if position._bounds()[0] < 0:
        position = position + len(items) * (position < 0)
    if not has_symbols(items) and None in map(numeric, items):
        return Option(position, items)
    return applied(Op.ELEMENT, position + 1, *_numbers(items, "item"))


def member(value: Any, values: Iterable[Any]) -> Any:
    """`value in values`"""
    if isinstance(value, Number) and not is_real(value):
        if isinstance(values, range):
            low, high = sorted([values[0], values[-1]]) if values else (1, 0)
            inside = value._among(Domain(span(low, high), []))
            return (
                inside
                if abs(values.step) == 1
                else inside & (value % abs(values.step) == low % abs(values.step))
            )
        values = list(values)
        if builtins.all(type(each) is int for each in values):
            return value._among(domain_of(values))
    if isinstance(values, range) and not has_symbols(value):
        return value in values
    if isinstance(values, range) and isinstance(value, Option):
        return value._mapped(values.__contains__)
    return any(equal(value, each) for each in values)


def distinct(values: Iterable[Any]) -> Any:
    """Whether no two of the values are equal."""
    items = list(values)
    if (
        items
        and builtins.all(
            isinstance(each, Option) and each._values is items[0]._values for each in items
        )
        and type(items[0]._values) is DistinctValues
    ):
        items = [each._index for each in items]
    if has_symbols(items) and builtins.all(isinstance(each, (Number, int)) for each in items):
        return applied(Op.ALL_DIFFERENT, *map(numeric, items))
    return all(not_(equal(a, b)) for a, b in itertools.combinations(items, 2))


def _extreme(op: Op, plain: Callable[[list[Any]], Any], args: Sequence[Any]) -> Any:
    values = list(args[0] if len(args) == 1 else args)
    return applied(op, *_numbers(values, op.value)) if has_symbols(values) else plain(values)


def min(*values: Any) -> Any:  # noqa: A001
    """Returns the least of several numbers, or of one iterable."""
    return _extreme(Op.MIN, builtins.min, values)


def max(*values: Any) -> Any:  # noqa: A001
    """Returns the greatest of several numbers, or of one iterable."""
    return _extreme(Op.MAX, builtins.max, values)


def field(word: Any, high: int, low: int) -> Any:
    """The bits from `high` down to `low`, both included, as `word[high:low]` in Verilog."""
    if not 0 <= low <= high:
        raise SourceError(f"gen.field got the bits {high} to {low}; expected high >= low >= 0")
    return (word >> low) & ((1 << (high - low + 1)) - 1)


def soft(condition: Any) -> bool:
    """Asks for a condition to hold unless it cannot. A later one wins over an earlier."""
    if (scope := RUNNING.get()) is not None:
        caller = sys._getframe(1)
        scope.softs.append(((caller.f_code.co_filename, caller.f_lineno), as_truth(condition)))
    return True


def _of_real(op: Op) -> Callable[[Any], Any]:
    def function(x: Any) -> Any:
        return applied(op, numeric(x)) if isinstance(x, Symbolic) else getattr(math, op.value)(x)

    function.__name__ = function.__qualname__ = op.value
    function.__doc__ = f"`math.{op.value}`"
    return function


sqrt, exp, log, sin, cos = map(_of_real, (Op.SQRT, Op.EXP, Op.LOG, Op.SIN, Op.COS))
