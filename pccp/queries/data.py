"""Python data as values of the language. Nothing is ever parsed as code."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from pccp.model.domain import Domain
from pccp.model.integers import checked
from pccp.runtime.values import LawValue, Seq, make_list
from pccp.support import limits
from pccp.support.errors import LimitError, SourceError
from pccp.support.text import shortened


def from_python(data: Any, name: str, depth: int = 0) -> object:
    """Converts Python data to a value of the language. Messages call the data `name`."""
    if isinstance(data, str):
        return str.__str__(data[:])
    if isinstance(data, numbers.Integral):
        return checked(int(data))
    if isinstance(data, (numbers.Real, Decimal)):
        return _real(data, name)
    if getattr(data, "ndim", None) == 0:
        return from_python(data.item(), name, depth)
    # A set has no order, and a mapping or bytes would lose what they mean.
    if not isinstance(data, Iterable) or isinstance(data, (Mapping, bytes, set, frozenset)):
        raise SourceError(
            f"{name} holds {shortened(repr(data))}; expected numbers, strings or lists"
        )
    if depth >= limits.NESTING:
        raise LimitError(f"{name} is nested deeper than the limit of {limits.NESTING} levels")
    items: list[object] = []
    for item in data:
        if len(items) >= limits.LIST_LENGTH:
            raise LimitError(f"{name} has more than the limit of {limits.LIST_LENGTH:,} items")
        items.append(from_python(item, name, depth + 1))
    return make_list(items)


def packed(value: object) -> object:
    """Returns a constant in a form that pickles, with tuples for domains and laws."""
    if isinstance(value, Seq):
        return list(map(packed, value.own_items()))
    if isinstance(value, Domain):
        return value.integers, value.symbols, value.as_written, value.reals
    return (packed(value.parts),) if isinstance(value, LawValue) else value


def unpacked(data: Any) -> Any:
    if isinstance(data, list):
        return make_list(list(map(unpacked, data)))
    if not isinstance(data, tuple):
        return data
    if len(data) == 1:
        return LawValue(unpacked(data[0]))
    domain = Domain(*data[:3])
    domain.reals = data[3]
    return domain


def snapshot_of_data(value: object) -> object:
    """Returns a key that is equal for values that `from_python` made of equal data."""
    return (
        list(map(snapshot_of_data, value.items)) if isinstance(value, Seq) else (type(value), value)
    )


def _real(number: Any, name: str) -> Fraction:
    """A float means the decimal that Python prints for it, so 0.1 is 1/10."""
    try:
        real = Fraction(number if isinstance(number, numbers.Rational) else str(number))
    except ValueError:
        raise SourceError(f"{name} holds {number}; expected a finite number") from None
    return Fraction(checked(real.numerator), checked(real.denominator))
