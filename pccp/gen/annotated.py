"""Makes a generator from a class's annotations."""

from __future__ import annotations

import dataclasses
import enum
import functools
import inspect
import math
import types
import typing
import uuid
from collections import abc
from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeVar

from pccp.gen import draws, kinds, sequences, texts, times
from pccp.gen.calls import call_of
from pccp.gen.generator import Generator
from pccp.gen.moments import DAY, SECOND
from pccp.gen.patterns import language_of
from pccp.gen.symbols import numeric
from pccp.support.errors import Error, SourceError, UnsupportedError, did_you_mean
from pccp.support.text import shortened

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])
Bounds = dict[str, Any]

_IS_A_RULE = "_is_a_pccp_rule"
#: The ends that a type has unless its annotation gives them.
_ENDS: dict[type, tuple[Any, Any]] = {
    int: (-(2**31), 2**31 - 1),
    float: (-1e6, 1e6),
    Decimal: (-(10**6), 10**6),
    date: (date(2000, 1, 1), date(2049, 12, 31)),
    datetime: (datetime(2000, 1, 1), datetime(2049, 12, 31, 23, 59, 59)),
    timedelta: (timedelta(0), timedelta(days=365)),
}
#: How much longer than its least length a collection may be, unless that is given.
_MORE_ITEMS = 5
_LOWER, _UPPER = (
    ("ge", "gt", "min_length"),
    ("le", "lt", "max_length", "max_digits", "decimal_places"),
)
_KEYS = (*_LOWER, *_UPPER, "multiple_of", "pattern")
_COLLECTIONS: dict[Any, Any] = {
    **dict.fromkeys((list, abc.Sequence, abc.MutableSequence, abc.Collection, abc.Iterable), list),
    **dict.fromkeys((set, abc.Set, abc.MutableSet), set),
    **dict.fromkeys((dict, abc.Mapping, abc.MutableMapping), dict),
    tuple: tuple,
    frozenset: frozenset,
}


def rule(method: F) -> F:
    """Marks a method as a predicate that `from_type` keeps to, also in subclasses."""
    setattr(method, _IS_A_RULE, True)
    return method


def from_type(cls: type[T], /, **fields: Any) -> Generator[T]:
    """Generates a dataclass, a named tuple, a `TypedDict` or a pydantic model from its annotations.

    A field that is given here is a generator or a constant, and takes the place of its annotation.
    """
    if not _is_a_record(cls):
        if fields:
            raise SourceError(f"gen.from_type got {shortened(repr(cls))}, which has no fields")
        return _Reader("the type", ()).generator(cls, [])
    return _record(cls, fields, ())


class _RecursionError(UnsupportedError):
    """A class is inside itself. An optional field or a collection then goes without it."""


def _is_a_record(cls: Any) -> bool:
    return isinstance(cls, type) and (
        dataclasses.is_dataclass(cls)
        or hasattr(cls, "model_fields")
        or hasattr(cls, "__required_keys__")
        or (issubclass(cls, tuple) and hasattr(cls, "_fields"))
    )


def _fields_of(cls: Any) -> dict[str, tuple[Any, list[Any]]]:
    if hasattr(cls, "model_fields"):
        return {name: (x.annotation, x.metadata) for name, x in cls.model_fields.items()}
    try:
        hints = typing.get_type_hints(cls, localns={cls.__name__: cls}, include_extras=True)
    except NameError as error:
        raise SourceError(
            f"gen.from_type cannot read the annotations of {cls.__name__}: {error}"
        ) from None
    names = hints if issubclass(cls, dict) else inspect.signature(cls).parameters
    return {name: (hints.get(name, Any), []) for name in names}


def _record(cls: Any, given: dict[str, Any], outer: tuple[type, ...]) -> Generator[Any]:
    declared = _fields_of(cls)
    for name in given.keys() - declared.keys():
        raise SourceError(f"{cls.__name__} has no field {name}{did_you_mean(name, declared)}")
    fields = {
        name: given[name]
        if name in given
        else _Reader(f"{cls.__name__}.{name}", (*outer, cls)).generator(*declared[name])
        for name in declared
    }
    found: Generator[Any]
    if hasattr(cls, "model_fields"):
        validated = functools.partial(_validated, cls)
        found = kinds.instances(
            cls, fields, lambda _, values: cls.model_construct(**values()), validated
        )
    else:
        found = kinds.dicts(fields) if issubclass(cls, dict) else kinds.dataclasses(cls, **fields)
    members = (pair for base in reversed(cls.__mro__) for pair in vars(base).items())
    for name in dict.fromkeys(name for name, each in members if hasattr(each, _IS_A_RULE)):
        # A method that overrides a rule takes its place, and None turns it off.
        if (method := inspect.getattr_static(cls, name)) is not None:
            call = call_of(method, f"the rule {cls.__name__}.{name}")
            found = found._requiring(call.predicate, call.place)
    return found


def _validated(cls: Any, /, **values: Any) -> Any:
    aliases = {
        name: field.validation_alias or field.alias for name, field in cls.model_fields.items()
    }
    try:
        if any(aliases.values()):
            return cls.model_validate(values, by_alias=False, by_name=True)
        return cls.model_validate(values)
    except ValueError as error:
        error.add_note("gen.from_type does not read validators; state this one as a @gen.rule too.")
        raise


def _flattened(metadata: Iterable[Any]) -> Iterator[Any]:
    for each in metadata:
        if getattr(each, "__is_annotated_types_grouped_metadata__", False):
            yield from _flattened(each)
        elif isinstance(getattr(each, "metadata", None), list):
            yield from _flattened(each.metadata)
        else:
            yield each


class _Reader:
    """Reads the annotation of one field."""

    def __init__(self, field: str, outer: tuple[type, ...]) -> None:
        self._field = field
        self._outer = outer

    def _refusal(self, cause: str, kind: type[Error] = UnsupportedError) -> Error:
        return kind(f"gen.from_type cannot generate {self._field}: {cause}; give it a generator")

    def generator(self, hint: Any, metadata: list[Any]) -> Generator[Any]:
        origin, args = typing.get_origin(hint), typing.get_args(hint)
        if origin is typing.Annotated:
            return self.generator(args[0], [*args[1:], *metadata])
        if (
            origin in (typing.Required, typing.NotRequired, typing.Final)
            or getattr(origin, "_name", "") == "ReadOnly"
        ):
            return self.generator(args[0], metadata)
        if isinstance(hint, dataclasses.InitVar):
            return self.generator(hint.type, metadata)
        for wrapped in ("__supertype__", "__value__"):
            if not isinstance(hint, type) and origin is None and hasattr(hint, wrapped):
                return self.generator(getattr(hint, wrapped), metadata)
        notes = list(_flattened(metadata))
        for note in notes:
            if isinstance(note, Generator):
                return note
        if origin in (typing.Union, types.UnionType):
            return self._union(args, notes)
        found = self._of_one_type(hint, _bounds_in(notes))
        for note in notes:
            if type(note).__name__ == "Predicate":
                found = found.filter(note.func)
        return found

    def _union(self, options: tuple[Any, ...], notes: list[Any]) -> Generator[Any]:
        generators, errors = [], []
        for option in options:
            try:
                generators.append(None if option is type(None) else self.generator(option, notes))
            except _RecursionError as error:
                errors.append(error)
        if not generators:
            raise errors[0]
        return draws.choose(generators)

    def _of_one_type(self, hint: Any, bounds: Bounds) -> Generator[Any]:
        origin, args = typing.get_origin(hint) or hint, typing.get_args(hint)
        if origin is typing.Literal:
            return kinds.one_of(args)
        if not isinstance(origin, type | None):
            raise self._refusal(f"its type is {shortened(repr(hint))}")
        if _is_a_record(origin) and not args:
            if origin in self._outer:
                raise self._refusal(f"it has {origin.__name__} inside itself", _RecursionError)
            return _record(origin, {}, self._outer)
        try:
            found = (
                self._collection(origin, args, bounds)
                if origin in _COLLECTIONS
                else _scalar(origin, bounds)
            )
        except Error as error:
            if error.message.startswith("gen.from_type"):
                raise
            raise self._refusal(
                error.message.partition(": ")[2] or error.message, type(error)
            ) from None
        if found is None:
            raise self._refusal(f"its type is {shortened(repr(hint))}")
        if bounds:
            raise self._refusal(f"{', '.join(bounds)} cannot be kept for {shortened(repr(hint))}")
        return found

    def _collection(
        self, origin: Any, args: tuple[Any, ...], bounds: Bounds
    ) -> Generator[Any] | None:
        kind = _COLLECTIONS[origin]
        if not args:
            return None
        if kind is tuple and args[-1] is not ...:
            return kinds.tuples(*[self.generator(arg, []) for arg in args])
        sizes = _sizes(bounds, _MORE_ITEMS)
        try:
            parts = [self.generator(arg, []) for arg in args if arg is not ...]
        except _RecursionError:
            if sizes[0] > 0:
                raise
            return kinds.tuples().map(kind)
        found = sequences.lists(
            kinds.tuples(*parts) if kind is dict else parts[0], draws.choose(sizes)
        )
        if kind is list:
            return found
        # Equal items become one, so a set or a dict may come out too short.
        may_shrink = kind is not tuple and sizes[0] > 1
        return (
            found.map(kind).filter(lambda items: len(items) >= sizes[0])
            if may_shrink
            else found.map(kind)
        )


def _bounds_in(notes: list[Any]) -> Bounds:
    """Where one bound is given twice, the tighter holds."""
    found: Bounds = {}
    for note in notes:
        for key in _KEYS:
            if (value := getattr(note, key, None)) is not None:
                tighter = max if key in _LOWER else min
                found[key] = (
                    tighter(found[key], value) if key in found and key in _LOWER + _UPPER else value
                )
    return found


def _sizes(bounds: Bounds, slack: int, shortest: int = 0) -> range:
    least = max(bounds.pop("min_length", 0), shortest)
    sizes = range(least, bounds.pop("max_length", least + slack) + 1)
    if not sizes:
        raise SourceError("no length is within its bounds")
    return sizes


def _scalar(kind: Any, bounds: Bounds) -> Generator[Any] | None:
    """Takes the bounds that it keeps out of `bounds`."""
    if kind in (None, type(None), bool):
        return kinds.booleans() if kind is bool else kinds.constant(None)
    if issubclass(kind, enum.Enum):
        return kinds.one_of(kind)
    if kind is str:
        pattern = bounds.pop("pattern", "[a-zA-Z0-9]*")
        language = language_of(pattern)
        shortest, longest = language.shortest() or 0, language.longest
        slack = (
            texts.SLACK
            if longest is None
            else max(longest - max(shortest, bounds.get("min_length", 0)), 0)
        )
        return texts.text(pattern, draws.choose(_sizes(bounds, slack, shortest)))
    if kind is bytes:
        return sequences.lists(kinds.bits(8), draws.choose(_sizes(bounds, texts.SLACK))).map(bytes)
    if kind is uuid.UUID:
        return kinds.bits(128).map(lambda number: uuid.UUID(int=number, version=4))
    if kind is time:
        return kinds.integers(0, 86_399).map(lambda n: time(n // 3600, n // 60 % 60, n % 60))
    return _ordered(kind, bounds) if kind in _ENDS else None


def _ordered(kind: Any, bounds: Bounds) -> Generator[Any]:
    low, high = _ENDS[kind]
    given = {key: bounds.pop(key) for key in ("ge", "gt", "le", "lt") if key in bounds}
    if kind is datetime and (zones := [end.tzinfo for end in given.values() if end.tzinfo]):
        low, high = (end.replace(tzinfo=UTC) for end in (low, high))
        given = {key: end.astimezone(UTC) for key, end in given.items()} if zones else given
    lows, highs = (
        [(given[key], key[1] == "t") for key in keys if key in given]
        for keys in (("ge", "gt"), ("le", "lt"))
    )
    (first, is_above), (last, is_below) = (
        max(lows, default=(low, False)),
        min(highs, key=lambda x: (x[0], not x[1]), default=(high, False)),
    )
    if lows and not highs and first >= last:
        last = first + (high - low)
    if highs and not lows and last <= first:
        first = last - (high - low)
    if kind is float and "multiple_of" not in bounds:
        first = math.nextafter(first, math.inf) if is_above else first
        return kinds.reals(first, math.nextafter(last, -math.inf) if is_below else last)
    if kind in (date, datetime, timedelta):
        unit = DAY if kind is date else SECOND
        first, last = first + unit * is_above, last - unit * is_below
        if first > last:
            raise SourceError("no value is within its bounds")
        return times.steps(first, last, unit)
    return _on_a_grid(kind, bounds, (numeric(first), is_above), (numeric(last), is_below))


def _on_a_grid(
    kind: Any, bounds: Bounds, low: tuple[Any, bool], high: tuple[Any, bool]
) -> Generator[Any]:
    multiple = Fraction(numeric(bounds.pop("multiple_of", 0)))
    places = 0
    if kind is not int:
        needed = next((n for n in range(20) if (multiple * 10**n).denominator == 1), 20)
        places = bounds.pop(
            "decimal_places", needed if multiple else min(2, bounds.get("max_digits", 2))
        )
    scale = 10**places
    first = math.floor(low[0] * scale) + 1 if low[1] else math.ceil(low[0] * scale)
    last = math.ceil(high[0] * scale) - 1 if high[1] else math.floor(high[0] * scale)
    if kind is Decimal and "max_digits" in bounds:
        most = 10 ** bounds.pop("max_digits") - 1
        first, last = max(first, -most), min(last, most)
    step = (multiple * scale).numerator or 1
    first, last = -(-first // step) * step, last // step * step
    if first > last:
        raise SourceError("no value is within its bounds")
    if kind is int:
        return kinds.one_of(range(first, last + 1, step))
    found = kinds.decimals(Fraction(first, scale), Fraction(last, scale), places)
    if step > 1:
        found = found.such_that(lambda x: x * scale % step == 0)
    return found.map(float) if kind is float else found
