"""Python data as values of the language, and back. Nothing is ever parsed as code."""

from __future__ import annotations

import dataclasses
import datetime
import numbers
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, Final, final

from pccp.model.domain import Domain, domain_of
from pccp.model.integers import checked
from pccp.model.shapes import Key, step_text
from pccp.runtime.layouts import Layout, Layouts
from pccp.runtime.values import LawValue, Record, Seq, make_list, resolve
from pccp.support import limits
from pccp.support.errors import LimitError, SourceError
from pccp.support.resources import collector_slowed
from pccp.support.text import shortened

#: The symbol for a field that has no value.
NULL: Final = "null"
_NESTING: Final[int] = limits.NESTING
_LONGEST: Final[int] = limits.LIST_LENGTH


def from_python(data: object, name: str, layouts: Layouts, *, takes_none: bool = False) -> object:
    """Messages call the data `name`. Unless it `takes_none`, only a field may be None."""
    with collector_slowed:
        return _Conversion(name, layouts, takes_none).value(data)


def records_of(names: list[Key], columns: list[list[object]], layouts: Layouts) -> Seq:
    """Returns the rows of a table whose cells are values of the language already."""
    layout, by_name = layouts.of(names), dict(zip(names, columns, strict=True))
    ordered = [by_name[name] for name in layout.names]
    size = len(ordered[0]) if ordered else 0
    return make_list([Record(layout, make_list([x[row] for x in ordered])) for row in range(size)])


@final
class _Conversion:
    def __init__(self, name: str, layouts: Layouts, takes_none: bool) -> None:
        self._name = name
        self._takes_none = takes_none
        self._layouts = layouts
        #: The way from the top of the data to the part that is being converted.
        self._path: list[Key] = []
        #: The rows of a table have their keys in one order, so this spares most of the checking.
        self._by_keys: dict[object, Layout] = {}

    def value(self, data: Any) -> object:
        kind = type(data)
        if kind is str:
            return data
        if kind is int:
            return checked(data)
        if kind is dict:
            return self._record(data)
        if kind is list or kind is tuple:
            return self._list(data)
        return self._real(data) if kind is float or kind is Fraction else self._unusual(data)

    def _unusual(self, data: Any) -> object:
        if data is None and self._takes_none:
            return NULL
        if isinstance(data, str):
            text: Any = data
            return str.__str__(text[:])
        if isinstance(data, numbers.Integral):
            return checked(int(data))
        if isinstance(data, (numbers.Real, Decimal)):
            return self._real(data)
        if isinstance(data, (datetime.date, datetime.time)):
            return data.isoformat()
        if getattr(data, "ndim", None) == 0:
            return self.value(data.item())
        if isinstance(data, Mapping):
            return self._record(dict(data))
        if isinstance(data, (set, frozenset)):
            return self._domain(data)
        if hasattr(data, "itertuples"):
            return self._frame(data)
        if isinstance(data, Iterable) and not isinstance(data, bytes):
            return self._list(data)
        if dataclasses.is_dataclass(data) and not isinstance(data, type):
            return self._record({x.name: getattr(data, x.name) for x in dataclasses.fields(data)})
        raise self._refusal(data, "numbers, strings, lists, dicts, sets or dataclasses")

    def _refusal(self, data: object, expected: str) -> SourceError:
        way = shortened("".join([step_text(key) for key in self._path]), 60)
        return SourceError(f"{self._name}{way} holds {shortened(repr(data))}; expected {expected}")

    def _descend(self) -> None:
        if len(self._path) >= _NESTING:
            raise LimitError(f"{self._name} is nested deeper than the limit of {_NESTING} levels")
        self._path.append(0)

    def _check_length(self, length: int) -> None:
        if length > _LONGEST:
            raise LimitError(f"{self._name} has more than the limit of {_LONGEST:,} items")

    def _list(self, data: Any) -> Seq:
        self._descend()
        items: list[object] = []
        for item in data:
            self._path[-1] = len(items) + 1
            self._check_length(len(items) + 1)
            items.append(self.value(item))
        self._path.pop()
        return make_list(items)

    def _record(self, data: dict[Any, Any]) -> Record:
        keys = tuple(data)
        layout = self._by_keys.get(keys)
        if layout is None:
            layout = self._by_keys[keys] = self._layouts.of(self._names(keys))
        self._descend()
        items: list[object] = []
        for name in layout.names:
            self._path[-1] = name
            item = data[name]
            items.append(NULL if item is None else self.value(item))
        self._path.pop()
        return Record(layout, make_list(items))

    def _names(self, keys: Iterable[object]) -> list[Key]:
        names: list[Key] = []
        for key in keys:
            if not isinstance(key, (str, numbers.Integral)):
                raise self._refusal(key, "a string or an integer as a key or a member")
            name = self.value(key)
            assert isinstance(name, (int, str))
            names.append(name)
        self._check_length(len(names))
        return names

    def _domain(self, data: Any) -> Domain:
        """A set has no order, so its members are sorted. Then a seed gives the same rows."""
        names = self._names(data)
        integers = sorted([name for name in names if isinstance(name, int)])
        return domain_of([*integers, *sorted([name for name in names if isinstance(name, str)])])

    def _frame(self, frame: Any) -> Seq:
        names = self._names(frame.columns)
        if len(set(names)) < len(names):
            raise self._refusal(list(frame.columns), "a name of its own for each column")
        self._check_length(len(frame))
        columns: list[list[object]] = []
        self._descend()
        for name, (_, cells) in zip(names, frame.items(), strict=True):
            self._path[-1] = name
            columns.append(self._list(cells.astype(object).where(cells.notna(), NULL)).items)
        self._path.pop()
        return records_of(names, columns, self._layouts)

    def _real(self, number: Any) -> object:
        """A float means the decimal that Python prints for it, so 0.1 is 1/10."""
        if type(number) is not Fraction:
            try:
                number = Fraction(number if isinstance(number, numbers.Rational) else str(number))
            except ValueError:
                raise self._refusal(number, "a finite number") from None
        for part in number.as_integer_ratio():
            checked(part)
        return number


def as_data(constant: object) -> Any:
    """Returns a constant with lists and dicts for its lists and records."""
    if isinstance(constant, Record):
        return {name: as_data(part) for name, part in constant.fields().items()}
    return [as_data(x) for x in constant.own_items()] if isinstance(constant, Seq) else constant


def plain(constant: object) -> object:
    """Returns a constant in a form that hashes and pickles, and that tells 2 from 2.0."""
    value = resolve(constant)
    if isinstance(value, Seq):
        return ("list", *[plain(item) for item in value.own_items()])
    if isinstance(value, Record):
        return "record", value.layout.names, plain(value.parts)
    if isinstance(value, LawValue):
        return "law", plain(value.parts)
    if isinstance(value, Domain):
        parts = tuple(value.integers), tuple(value.symbols), value.as_written, tuple(value.reals)
        return ("domain", *parts)
    return ("real", value) if type(value) is Fraction else value


@final
class Given:
    """Values by name. It equals another with the same data, which is looked at only then."""

    def __init__(self, values: Mapping[str, object]) -> None:
        self._values = values
        self._plain: object = None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Given) and self._key() == other._key()

    def _key(self) -> object:
        if self._plain is None:
            self._plain = {name: plain(value) for name, value in self._values.items()}
        return self._plain


def restored(data: Any) -> Any:
    """Undoes `plain`."""
    if not isinstance(data, tuple):
        return data
    parts: Any = data
    if parts[0] == "list":
        return make_list([restored(item) for item in parts[1:]])
    if parts[0] == "record":
        return Record(Layout(parts[1]), restored(parts[2]))
    if parts[0] == "law":
        return LawValue(restored(parts[1]))
    if parts[0] == "real":
        return parts[1]
    domain = Domain(list(parts[1]), list(parts[2]), parts[3])
    domain.reals = list(parts[4])
    return domain
