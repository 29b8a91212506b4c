"""The kinds of values that can be generated."""

from __future__ import annotations

import dataclasses as records
import inspect
import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeVar

from pccp.gen.building import Builder, Columns, GeneratorFork, ValueTemplate
from pccp.gen.generator import Generator
from pccp.gen.records import constructed
from pccp.gen.symbols import Number, Option, Symbolic, numeric
from pccp.model.domain import Domain, domain_of, real_domain
from pccp.queries.arguments import whole_number
from pccp.support import limits
from pccp.support.errors import LimitError, SourceError, did_you_mean
from pccp.support.text import shortened

T = TypeVar("T")


class _Choice(Generator[T]):
    """A generator that keeps its options and weights, so that `lists` can take them as sizes."""

    def __init__(
        self, plain: Generator[T], options: Sequence[Any], weights: list[Fraction] | None
    ) -> None:
        super().__init__(plain._recipe)
        self._options = options
        self._weights = weights


def _variable(
    domain: Domain,
    symbolic: Callable[[Builder, object], Any] = Number,
    plain: Callable[[Any], Any] | None = None,
) -> Generator[Any]:
    def recipe(builder: Builder, name: str) -> ValueTemplate:
        variable = builder.variable(name, domain)
        return ValueTemplate(
            lambda: symbolic(builder, variable),
            lambda columns, _: list(columns[name] if plain is None else map(plain, columns[name])),
        )

    return Generator(recipe)


def _ends(function: str, low: Any, high: Any, kind: type) -> tuple[Any, Any]:
    ends = [None if isinstance(end, (Symbolic, bool)) else numeric(end) for end in (low, high)]
    for name, given, end in zip(("low", "high"), (low, high), ends, strict=True):
        if end is None or (kind is int and end.denominator != 1):
            expected = "an integer" if kind is int else "a finite number"
            raise SourceError(
                f"gen.{function}: {name} is {shortened(repr(given))}; expected {expected}"
            )
    if low > high:
        raise SourceError(f"gen.{function}: low is above high, which leaves no value")
    return kind(ends[0]), kind(ends[1])


def integers(low: int, high: int) -> Generator[int]:
    """Generates the integers from `low` to `high`, both included. They may be of any size."""
    low, high = _ends("integers", low, high, int)
    return _Choice(_variable(Domain([low, high], [])), range(low, high + 1), None)


def reals(low: float, high: float) -> Generator[float]:
    """Generates floats from `low` to `high`, uniformly by length."""
    ends = _ends("reals", low, high, Fraction)
    if ends[0] == ends[1]:
        return _constant(float(low))
    return _variable(real_domain([ends]), plain=float)


def booleans() -> Generator[bool]:
    return _variable(Domain([0, 1], []), lambda *args: Number(*args, is_truth=True), bool)


def _constant(value: Any) -> Generator[Any]:
    def recipe(builder: Builder, _: str) -> ValueTemplate:
        builder.uses(value)
        return ValueTemplate(lambda: value, lambda _, size: [value] * size)

    return Generator(recipe)


def _lifted(value: Any) -> Generator[Any]:
    """A plain list, tuple or dict with generators in it is a generator too."""
    if isinstance(value, Generator):
        return value
    if not _has_generators(value):
        return _constant(value)
    if isinstance(value, dict):
        return dicts(value)
    return _compound({f"[{i}]": item for i, item in enumerate(value)}, type(value))


def _has_generators(value: Any) -> bool:
    if type(value) in (list, tuple, dict):
        return any(map(_has_generators, value.values() if isinstance(value, dict) else value))
    return isinstance(value, Generator)


def _options(function: str, values: Any) -> list[Any]:
    """Lists the options. A set is sorted, since its order varies and a seed would not repeat."""
    if isinstance(values, Generator) or not isinstance(values, Iterable):
        raise SourceError(
            f"gen.{function} got {shortened(repr(values))}; expected a list of options"
        )
    options = list(itertools.islice(values, limits.LISTED_VALUES + 1))
    if len(options) > limits.LISTED_VALUES:
        raise LimitError(
            f"gen.{function} got more than the limit of {limits.LISTED_VALUES:,} options"
        )
    if not options:
        raise SourceError(f"gen.{function} needs at least one option")
    return sorted(options, key=repr) if isinstance(values, (set, frozenset)) else options


def _merged(options: list[Any], weights: Iterable[Fraction]) -> tuple[list[Any], list[Fraction]]:
    """Equal options become one, with the weights of all. Those of weight 0 are left out."""
    merged: dict[object, tuple[Any, Fraction]] = {}
    for option, weight in zip(options, weights, strict=True):
        try:
            key: object = type(option), option
            hash(key)
        except TypeError:
            key = id(option) if _has_generators(option) else repr(option)
        if weight:
            merged[key] = option, weight + merged.get(key, (None, 0))[1]
    total = sum(weight for _, weight in merged.values())
    return [option for option, _ in merged.values()], [w / total for _, w in merged.values()]


def _forking(options: Sequence[Generator[Any]], weights: list[Fraction] | None) -> Generator[Any]:
    def recipe(builder: Builder, name: str) -> ValueTemplate:
        fork = GeneratorFork(f"{name} {len(builder.open_forks)}", len(options), weights)
        return builder.branch(fork, lambda way: options[way]._recipe(builder, name))

    return Generator(recipe)


def one_of(options: Iterable[T | Generator[T]]) -> Generator[T]:
    """One of some values, such as the members of an enum. An option may be a generator.

    Like all else, an option is as likely as the number of solutions that it has.
    """
    if isinstance(options, range) and options:
        low, high = sorted([options[0], options[-1]])
        step = abs(options.step)
        spread: Generator[Any] = integers(low, high)
        if step > 1:
            spread = spread.such_that(lambda x: x % step == low % step)
        return _Choice(spread, range(low, high + 1, step), None)
    given = _options("one_of", options)
    values, _ = _merged(given, [Fraction(1)] * len(given))
    if _has_generators(values):
        return _forking(list(map(_lifted, values)), None)
    if all(type(value) is int for value in values):
        return _Choice(_variable(domain_of(values)), sorted(values), None)
    listed = tuple(values)

    def symbolic(builder: Builder, index: object) -> Option:
        builder.uses(listed)
        return Option(Number(builder, index), listed)

    return _variable(Domain([0, len(listed) - 1], []), symbolic, listed.__getitem__)


def choose(
    options: Iterable[T | Generator[T]], weights: Iterable[float] | None = None
) -> Generator[T]:
    """One of the options, drawn before all else: evenly, or by the weights.

    A dict gives each option its weight. An option may be a generator.
    """
    if isinstance(options, Mapping) and weights is None:
        weights = list(options.values())
    if isinstance(options, (set, frozenset)) and weights is not None:
        raise SourceError("gen.choose: a set has no order, so it is unclear which weight is whose")
    given = _options("choose", options)
    exact = [1] * len(given) if weights is None else list(map(numeric, weights))
    if len(exact) != len(given):
        raise SourceError(f"gen.choose got {len(given)} options but {len(exact)} weights")
    if not all(isinstance(w, (int, Fraction)) and w >= 0 for w in exact) or not any(exact):
        raise SourceError("gen.choose: weights must be numbers of at least 0, and not all 0")
    values, shares = _merged(given, map(Fraction, exact))
    return _Choice(_forking(list(map(_lifted, values)), shares), values, shares)


def _compound(parts: Mapping[str, Any], joined: Callable[[Any], Any]) -> Generator[Any]:
    """Combines generators, keyed by the suffix of each name. `joined` gets a tuple of values."""

    def recipe(builder: Builder, name: str) -> ValueTemplate:
        inner = [_lifted(part)._recipe(builder, name + suffix) for suffix, part in parts.items()]

        def values(columns: Columns, size: int) -> list[Any]:
            rows = zip(*(template.plain(columns, size) for template in inner), strict=True)
            return list(map(joined, rows if inner else [()] * size))

        return ValueTemplate(lambda: joined(tuple(t.symbolic() for t in inner)), values)

    return Generator(recipe)


def tuples(*items: Any) -> Generator[tuple[Any, ...]]:
    """Generates tuples. Each item is a generator or a constant."""
    return _compound({f"[{i}]": item for i, item in enumerate(items)}, tuple)


def dicts(fields: Mapping[Any, Any] | None = None, /, **more: Any) -> Generator[dict[Any, Any]]:
    """Generates dicts with these keys. Each value is a generator or a constant."""
    if not isinstance(fields, (Mapping, type(None))):
        raise SourceError(f"gen.dicts got {shortened(repr(fields))}; expected a dict of generators")
    every = {**(fields or {}), **more}
    parts = {f"[{key!r}]": value for key, value in every.items()}
    return _compound(parts, lambda values: dict(zip(every, values, strict=True)))


def dataclasses(cls: type[T], /, **fields: Any) -> Generator[T]:
    """Instances of a dataclass or a named tuple. Each field is a generator or a constant."""
    if not (isinstance(cls, type) and (records.is_dataclass(cls) or hasattr(cls, "_fields"))):
        raise SourceError(f"gen.dataclasses got {shortened(repr(cls))}; expected a dataclass")
    parameters = inspect.signature(cls).parameters
    for name in fields:
        if name not in parameters:
            raise SourceError(f"{cls.__name__} has no field {name}{did_you_mean(name, parameters)}")
    for name, parameter in parameters.items():
        if name not in fields and parameter.default is parameter.empty:
            raise SourceError(f"gen.dataclasses needs a generator for {cls.__name__}.{name}")

    def named(values: tuple[Any, ...]) -> dict[str, Any]:
        return dict(zip(fields, values, strict=True))

    every = _compound({f".{name}": value for name, value in fields.items()}, tuple)

    def recipe(builder: Builder, name: str) -> ValueTemplate:
        builder.uses(cls)
        builder.converts |= hasattr(cls, "__post_init__")
        inner = every._recipe(builder, name)
        return ValueTemplate(
            lambda: constructed(builder, cls, lambda: named(inner.symbolic())),
            lambda *rows: [cls(**named(values)) for values in inner.plain(*rows)],
        )

    return Generator(recipe)


def lists(items: Generator[T], size: int | range | Generator[int]) -> Generator[list[T]]:
    """Generates lists of one size, or of any size in a range.

    All lists are equally likely, so most are long. For even sizes, give `gen.choose(sizes)`.
    """
    if not isinstance(items, Generator):
        raise SourceError(f"gen.lists: items is {shortened(repr(items))}; expected a generator")
    sizes: Sequence[Any] = size if isinstance(size, range) else [size]
    weights = None
    if isinstance(size, _Choice):
        sizes, weights = size._options, size._weights
    if not sizes or isinstance(sizes[0], (Generator, tuple, list)):
        raise SourceError(
            f"gen.lists: size is {shortened(repr(size))}; expected a number, a range that is not "
            "empty, or gen.choose of numbers"
        )
    for each in (sizes[0], sizes[-1]) if isinstance(sizes, range) else sizes:
        whole_number("gen.lists: size", each, 0, limits.VARIABLES)

    def recipe(builder: Builder, name: str) -> ValueTemplate:
        def of_size(way: int) -> ValueTemplate:
            parts = {f"[{i}]": items for i in range(int(sizes[way]))}
            return _compound(parts, list)._recipe(builder, name)

        return builder.branch(GeneratorFork(f"len({name})", len(sizes), weights), of_size)

    return Generator(recipe)
