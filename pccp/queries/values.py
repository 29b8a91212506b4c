"""Values as callers get them, and how they are spelt and ordered."""

from __future__ import annotations

import decimal
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias, cast

from pccp.runtime import snapshot
from pccp.support.text import fraction_text, integer_text, printable, symbol_text

Number: TypeAlias = int | Fraction
_LONGEST_DECIMAL = 12


@dataclass(frozen=True, repr=False)
class Undetermined:
    """The values that an undetermined variable may still take."""

    #: The ranges are inclusive and ascending. None stands for no bound.
    ranges: tuple[tuple[Number | None, Number | None], ...]
    symbols: tuple[str, ...] = ()
    #: If set, the ranges are real intervals.
    real: bool = False

    def __contains__(self, value: object) -> bool:
        if not isinstance(value, (int, float, Fraction)):
            return value in self.symbols
        return (self.real or value % 1 == 0) and any(
            (low is None or low <= value) and (high is None or value <= high)
            for low, high in self.ranges
        )

    def __str__(self) -> str:
        parts = [self._range_text(low, high) for low, high in self.ranges]
        if all(low is not None and low == high for low, high in self.ranges):
            return "{" + ", ".join([*parts, *map(symbol_text, self.symbols)]) + "}"
        if self.symbols:
            parts.append(str(Undetermined((), self.symbols)))
        return " \\/ ".join(parts)

    def __repr__(self) -> str:
        return f"<Undetermined {self}>"

    def _range_text(self, low: Number | None, high: Number | None) -> str:
        if low is not None and low == high:
            return value_text(low)
        ends = [
            "inf" if low is None else self._end_text(low),
            "sup" if high is None else self._end_text(high),
        ]
        return "..".join(ends)

    def _end_text(self, end: Number) -> str:
        if self.real and end.denominator == 1:
            return f"{value_text(end)}.0"
        # Outward rounding leaves decimals that are too long for `value_text`.
        context = decimal.Context(prec=20)
        exact = context.divide(end.numerator, end.denominator)
        is_decimal = self.real and not context.flags[decimal.Inexact]
        return str(exact).lower() if is_decimal else value_text(end)


@dataclass(frozen=True)
class Term:
    """A value with no counterpart in Python: a domain, a law, or a list whose end is open."""

    text: str

    def __str__(self) -> str:
        return self.text


Value: TypeAlias = (
    "int | float | Fraction | str | list[Value] | dict[Any, Value] | Undetermined | Term"
)


def from_snapshot(data: object) -> Value:
    return cast("Value", snapshot.unpacked(data, _unusual))


def store_of(names: Sequence[str], row: object) -> dict[str, Value]:
    """Pairs the names with the values of a tuple of snapshots."""
    return dict(zip(names, map(from_snapshot, cast("tuple[object, ...]", row)), strict=True))


def row_key(row: object) -> Any:
    """Orders tuples of snapshots."""
    return snapshot.sort_key((snapshot.LIST, *cast("tuple[object, ...]", row)))


def _unusual(data: Any) -> Value:
    tag = data[0]
    if tag in (snapshot.UNDETERMINED_REAL, snapshot.REAL_DOMAIN):
        reals = Undetermined(tuple(zip(data[1::2], data[2::2], strict=True)), real=True)
        return reals if tag == snapshot.UNDETERMINED_REAL else Term(str(reals))
    if tag in (snapshot.UNDETERMINED, snapshot.DOMAIN):
        members = Undetermined(tuple(zip(data[1][::2], data[1][1::2], strict=True)), data[2])
        return members if tag == snapshot.UNDETERMINED else Term(str(members))
    items = [from_snapshot(item) for item in data[1:]]
    if tag == snapshot.OPEN_LIST:
        return Term(f"{value_text(items)[:-1]} | _]" if items else "[...]")
    if isinstance(items[0], str) and isinstance(items[1], list):
        return Term(f"{items[0]}({value_text(items[1])[1:-1]})")
    sides = [value_text(item) if isinstance(item, list) else f"({item})" for item in items]
    return Term(" - ".join(sides))


def value_text(value: Value) -> str:
    """Spells a value as it would be typed."""
    if isinstance(value, int):
        return integer_text(value)
    if isinstance(value, str):
        return symbol_text(value)
    if isinstance(value, list):
        return "[" + ", ".join(map(value_text, value)) + "]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{value_text(k)}: {value_text(v)}" for k, v in value.items()) + "}"
    return _real_text(value) if isinstance(value, Fraction) else str(value)


def store_text(store: dict[str, Value]) -> str:
    return ", ".join(
        f"{printable(name)} {'in' if isinstance(value, Undetermined) else '='} {value_text(value)}"
        for name, value in store.items()
    )


def _real_text(real: Fraction) -> str:
    scaled = abs(real) * 10**_LONGEST_DECIMAL
    if real.denominator == 1 or scaled.denominator != 1:
        return fraction_text(real)
    digits = integer_text(scaled.numerator).rjust(_LONGEST_DECIMAL + 1, "0")
    sign = "-" if real < 0 else ""
    return f"{sign}{digits[:-_LONGEST_DECIMAL]}.{digits[-_LONGEST_DECIMAL:].rstrip('0')}"


def any_text(value: Any) -> str:
    ours = type(value) in (int, str, list, Fraction, Term)
    return value_text(value) if ours else printable(repr(value))
