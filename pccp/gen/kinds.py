"""The kinds of values that can be generated."""

from __future__ import annotations

import dataclasses as records
import inspect
import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

from pccp.gen.building import Builder, GeneratorFork
from pccp.gen.functions import DistinctValues
from pccp.gen.generator import Generator
from pccp.gen.symbols import Number, Option, Symbolic, numeric
from pccp.gen.tracing.predicates import Columns, ValueTemplate
from pccp.gen.tracing.records import constructed
from pccp.model.domain import Domain, domain_of, real_domain
from pccp.model.expr import Expr, Kind, Op
from pccp.model.model import Variable
from pccp.queries.arguments import whole_number
from pccp.sampling.conditioning.subsets import StagedLaw
from pccp.support import limits
from pccp.support.errors import LimitError, SourceError, did_you_mean
from pccp.support.text import shortened

T = TypeVar("T")

#: A range with a step is listed if it has no more values than this.
_FEW_STEPS = 64


class Integers(Generator[T]):
    """A generator of integers that keeps its values and weights, so that they can be sizes."""

    def __init__(self, plain: Generator[T], domain: Domain, law: StagedLaw | None = None) -> None:
        super().__init__(plain._recipe)
        self._domain = domain
        self._law = law


class Coding(NamedTuple):
    """What the value of a variable stands for. With no `plain`, that is the value itself."""

    symbolic: Callable[[Number], Any]
    plain: Callable[[Any], Any] | None = None
    #: Whether its least and greatest value are edges.
    is_ordered: bool = True


def whole(number: Number) -> Number:
    number._is_int = True
    return number


def template_of(builder: Builder, name: str, variable: Variable, coding: Coding) -> ValueTemplate:
    make, plain, _ = coding
    stand_in = make(Number(builder, variable))

    def symbolic() -> Any:
        if builder.plain and variable in builder.plain:
            return stand_in._plain()
        return stand_in

    if plain is None:
        return ValueTemplate(symbolic, lambda columns, _: columns[name])
    return ValueTemplate(symbolic, lambda columns, _: list(map(plain, columns[name])))


def coded(domain: Domain, coding: Coding) -> Generator[Any]:
    def recipe(builder: Builder, name: str) -> ValueTemplate:
        variable = builder.variable(name, domain, is_a_field=coding.is_ordered)
        return template_of(builder, name, variable, coding)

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
    return _among(Domain([low, high], []))


def _among(domain: Domain) -> Generator[Any]:
    return Integers(coded(domain, Coding(whole)), domain)


def bits(n: int, signed: bool = False) -> Generator[int]:
    """Generates words of `n` bits, which are in two's complement if they are signed."""
    size = 1 << whole_number("gen.bits: n", n, 1, limits.INTEGER_BITS)
    return integers(-size // 2, size // 2 - 1) if signed else integers(0, size - 1)


def decimals(low: Any, high: Any, places: int = 2) -> Generator[Decimal]:
    """Generates each `Decimal` with so many places from `low` to `high`."""
    scale = 10 ** whole_number("gen.decimals: places", places, 0, 100)
    ends = _ends("decimals", _unquoted(low), _unquoted(high), Fraction)
    first, last = math.ceil(ends[0] * scale), math.floor(ends[1] * scale)
    if first > last:
        raise SourceError(f"gen.decimals: no number with {places} places lies from {low} to {high}")

    def symbolic(steps: Number) -> Number:
        return steps._with(Expr(Op.DIVIDE, [steps._operand, scale], Kind.REAL))

    return coded(Domain([first, last], []), Coding(symbolic, lambda x: Decimal(f"{x}E-{places}")))


def _unquoted(end: Any) -> Any:
    with suppress(ArithmeticError):
        return Decimal(end) if isinstance(end, str) else end
    return end


def reals(low: float, high: float) -> Generator[float]:
    """Generates floats from `low` to `high`, uniformly by length."""
    ends = _ends("reals", low, high, Fraction)
    if ends[0] == ends[1]:
        return constant(float(low))
    return coded(real_domain([ends]), Coding(lambda number: number, float))


def booleans() -> Generator[bool]:
    """Generates `False` and `True`."""

    def symbolic(bit: Number) -> Number:
        return Number(bit._scope, bit._operand, is_truth=True)

    return coded(Domain([0, 1], []), Coding(symbolic, bool, is_ordered=False))


def constant(value: Any) -> Generator[Any]:
    def recipe(builder: Builder, _: str) -> ValueTemplate:
        builder.uses(value)
        return ValueTemplate(lambda: value, lambda _, size: [value] * size)

    return Generator(recipe)


def lifted(value: Any) -> Generator[Any]:
    """A plain list, tuple or dict with generators in it is a generator too."""
    if isinstance(value, Generator):
        return value
    if not has_generators(value):
        return constant(value)
    if isinstance(value, dict):
        return dicts(value)
    return compound({f"[{i}]": item for i, item in enumerate(value)}, type(value))


def has_generators(value: Any) -> bool:
    if type(value) in (list, tuple, dict):
        return any(map(has_generators, value.values() if isinstance(value, dict) else value))
    return isinstance(value, Generator)


def options_of(function: str, values: Any) -> list[Any]:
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


def merged(options: list[Any], weights: Iterable[Fraction]) -> tuple[list[Any], list[Fraction]]:
    """Equal options become one, with the weights of all. Those of weight 0 are left out."""
    merged: dict[object, tuple[Any, Fraction]] = {}
    for option, weight in zip(options, weights, strict=True):
        try:
            key: object = type(option), option
            hash(key)
        except TypeError:
            key = id(option) if has_generators(option) else repr(option)
        if weight:
            merged[key] = option, weight + merged.get(key, (None, 0))[1]
    total = sum(weight for _, weight in merged.values())
    return [option for option, _ in merged.values()], [w / total for _, w in merged.values()]


def forking(options: list[Any], weights: list[Fraction] | None, stage: int = 1) -> Generator[Any]:
    """Each option is a case of its own, once a predicate looks at it."""
    generators = list(map(lifted, options))

    def recipe(builder: Builder, name: str) -> ValueTemplate:
        fork = GeneratorFork(f"{name} {len(builder.open_forks)}", len(options), weights, stage)
        return builder.branch(fork, lambda way: generators[way]._recipe(builder, name))

    if len(options) == 1:
        return generators[0]
    return Generator(lambda builder, name: builder.perhaps_closed(recipe, name))


def coding_of(values: list[Any]) -> tuple[Sequence[int], Coding]:
    """Returns the integer that stands for each of some plain values."""
    if all(type(value) is int for value in values):
        return values, Coding(whole)
    try:
        listed = (DistinctValues if len(set(values)) == len(values) else tuple)(values)
    except TypeError:
        listed = tuple(values)

    def symbolic(index: Number) -> Option:
        builder: Any = index._scope
        builder.uses(listed)
        return Option(whole(index), listed)

    return range(len(listed)), Coding(symbolic, listed.__getitem__, is_ordered=False)


def one_of(options: Iterable[T | Generator[T]]) -> Generator[T]:
    """One of some values, such as the members of an enum. An option may be a generator.

    Like all else, an option is as likely as the number of solutions that it has.
    """
    if isinstance(options, range) and options:
        low, high = sorted([options[0], options[-1]])
        step = abs(options.step)
        if step == 1 or high - low <= _FEW_STEPS * step:
            return _among(Domain([low, high], []) if step == 1 else domain_of(list(options)))
        spread: Generator[Any] = integers(low, high).such_that(lambda x: x % step == low % step)
        return spread
    given = options_of("one_of", options)
    values, _ = merged(given, [Fraction(1)] * len(given))
    if has_generators(values):
        return forking(values, None)
    codes, coding = coding_of(values)
    domain = domain_of(list(codes))
    return _among(domain) if coding.plain is None else coded(domain, coding)


def compound(parts: Mapping[str, Any], joined: Callable[[Any], Any]) -> Generator[Any]:
    """Combines generators, keyed by the suffix of each name. `joined` gets their values."""

    def recipe(builder: Builder, name: str) -> ValueTemplate:
        inner = [lifted(part)._recipe(builder, name + suffix) for suffix, part in parts.items()]

        def values(columns: Columns, size: int) -> list[Any]:
            rows = zip(*[template.plain(columns, size) for template in inner], strict=True)
            return list(map(joined, rows if inner else [()] * size))

        return ValueTemplate(lambda: joined([t.symbolic() for t in inner]), values)

    return Generator(recipe)


def tuples(*items: Any) -> Generator[tuple[Any, ...]]:
    """Generates tuples. Each item is a generator or a constant."""
    return compound({f"[{i}]": item for i, item in enumerate(items)}, tuple)


def dicts(fields: Mapping[Any, Any] | None = None, /, **more: Any) -> Generator[dict[Any, Any]]:
    """Generates dicts with these keys. Each value is a generator or a constant."""
    if not isinstance(fields, (Mapping, type(None))):
        raise SourceError(f"gen.dicts got {shortened(repr(fields))}; expected a dict of generators")
    every = {**(fields or {}), **more}
    parts = {f"[{key!r}]": value for key, value in every.items()}
    return compound(parts, lambda values: dict(zip(every, values, strict=True)))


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

    return instances(cls, fields, lambda scope, given: constructed(scope, cls, given), cls)


def instances(
    cls: type,
    fields: dict[str, Any],
    symbolic: Callable[[Builder, Callable[[], dict[str, Any]]], Any],
    plain: Callable[..., Any],
) -> Generator[Any]:
    def named(values: tuple[Any, ...]) -> dict[str, Any]:
        return dict(zip(fields, values, strict=True))

    every = compound({f".{name}": value for name, value in fields.items()}, tuple)

    def recipe(builder: Builder, name: str) -> ValueTemplate:
        builder.uses(cls)
        builder.converts |= hasattr(cls, "__post_init__") or plain is not cls
        inner = every._recipe(builder, name)
        return ValueTemplate(
            lambda: symbolic(builder, lambda: named(inner.symbolic())),
            lambda *rows: [plain(**named(values)) for values in inner.plain(*rows)],
        )

    return Generator(recipe)
