"""Values that are drawn by weights, before all that is only uniform."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, TypeVar

from pccp.gen import kinds
from pccp.gen.building import Builder, GeneratorFork
from pccp.gen.generator import Generator
from pccp.gen.kinds import Coding, Integers
from pccp.gen.symbols import numeric
from pccp.gen.tracing.predicates import ValueTemplate
from pccp.model import ranges
from pccp.model.domain import Domain
from pccp.queries.arguments import whole_number
from pccp.sampling.conditioning.subsets import StagedLaw
from pccp.support import limits
from pccp.support.errors import LimitError, SourceError
from pccp.support.text import shortened

T = TypeVar("T")
#: The least and the greatest of some integers, and the weight that each of them has.
Span = tuple[int, int, Fraction]


def choose(
    options: Iterable[T | Generator[T]], weights: Iterable[float] | None = None, *, stage: int = 1
) -> Generator[T]:
    """One of the options, drawn before all else: evenly, or by the weights.

    A dict gives each option its weight. An option may be a generator. A later stage is drawn given
    the earlier ones.
    """
    if isinstance(options, range) and options and weights is None:
        return _of_spans(_spans_of("choose", options, Fraction(1)), stage)
    if isinstance(options, Mapping) and weights is None:
        weights = list(options.values())
    if isinstance(options, (set, frozenset)) and weights is not None:
        raise SourceError("gen.choose: a set has no order, so it is unclear which weight is whose")
    given = kinds.options_of("choose", options)
    exact = _exact("choose", [1] * len(given) if weights is None else weights)
    if len(exact) != len(given):
        raise SourceError(f"gen.choose got {len(given)} options but {len(exact)} weights")
    values, shares = kinds.merged(given, exact)
    if kinds.has_generators(values):
        return kinds.forking(values, shares, _stage(stage))
    codes, coding = kinds.coding_of(values)
    spans = [(code, code, share) for code, share in zip(codes, shares, strict=True)]
    return _of_spans(spans, stage) if coding.plain is None else drawn(law_of(spans, stage), coding)


def weighted(weights: Mapping[Any, float], *, stage: int = 1) -> Generator[Any]:
    """Like `choose`, but a range shares its weight evenly among its values, however many."""
    if not isinstance(weights, Mapping) or not weights:
        raise SourceError(
            f"gen.weighted got {shortened(repr(weights))}; expected a dict of weights"
        )
    exact = _exact("weighted", weights.values())
    if any(isinstance(key, range) and not key for key in weights):
        raise SourceError("gen.weighted: a range is empty, so no value would get its weight")
    if all(type(key) in (int, range) for key in weights):
        keys = [key if isinstance(key, range) else range(key, key + 1) for key in weights]
        spans = (_spans_of("weighted", *pair) for pair in zip(keys, exact, strict=True))
        return _of_spans(list(itertools.chain(*spans)), stage)
    options = [choose(x, stage=stage) if isinstance(x, range) else x for x in weights]
    return choose(options, weights.values(), stage=stage)


def _stage(stage: int) -> int:
    return whole_number("stage", stage, 0)


def _exact(function: str, weights: Iterable[Any]) -> list[Fraction]:
    exact = list(map(numeric, weights))
    if not all(isinstance(w, (int, Fraction)) and w >= 0 for w in exact) or not any(exact):
        raise SourceError(f"gen.{function}: weights must be numbers of at least 0, and not all 0")
    return list(map(Fraction, exact))


def _spans_of(function: str, values: range, weight: Fraction) -> list[Span]:
    low, high = sorted([values[0], values[-1]])
    count = (high - low) // abs(values.step) + 1
    if abs(values.step) == 1:
        return [(low, high, weight / count)]
    if count > limits.LISTED_VALUES:
        limit = f"the limit of {limits.LISTED_VALUES:,} values"
        raise LimitError(f"gen.{function} got a range with a step and more than {limit}")
    return [(value, value, share) for share in [weight / count] for value in values]


def law_of(spans: list[Span], stage: int) -> StagedLaw:
    """Where spans overlap, their weights add up."""
    scale = math.lcm(*{weight.denominator for _, _, weight in spans})
    changes: dict[int, int] = {}
    for low, high, weight in spans:
        own = weight.numerator * (scale // weight.denominator)
        changes[low] = changes.get(low, 0) + own
        changes[high + 1] = changes.get(high + 1, 0) - own
    pieces: dict[int, list[int]] = {}
    level = 0
    for start, end in itertools.pairwise(sorted(changes)):
        if level := level + changes[start]:
            ranges.extend(pieces.setdefault(level, []), start, end - 1)
    common = math.gcd(*pieces)
    return StagedLaw(_stage(stage), [(Domain(x, []), w // common) for w, x in pieces.items()])


def domain_of(law: StagedLaw) -> Domain:
    return Domain(ranges.union([values.integers for values, _ in law.pieces]), [])


def chances_of(law: StagedLaw) -> dict[int, Fraction]:
    """Lists the values in ascending order."""
    total, chances = law.total(), dict[int, Fraction]()
    for values, weight in law.pieces:
        chances |= dict.fromkeys(ranges.values(values.integers), Fraction(weight, total))
    return dict(sorted(chances.items()))


def _of_spans(spans: list[Span], stage: int) -> Generator[Any]:
    law = law_of(spans, stage)
    return Integers(drawn(law, Coding(kinds.whole)), domain_of(law), law)


def drawn(law: StagedLaw, coding: Coding) -> Generator[Any]:
    """The value is a variable, unless some predicate can only take it as a plain value."""
    domain = domain_of(law)
    listed = functools.cache(lambda: tuple(zip(*chances_of(law).items(), strict=True)))
    can_be_plain = domain.size() <= limits.LISTED_VALUES

    def recipe(builder: Builder, name: str) -> ValueTemplate:
        part = builder.part(recipe, name, "plain")

        def plain(way: int) -> ValueTemplate:
            code = listed()[0][way]
            builder.variable(name, Domain([code, code], []), is_a_field=coding.is_ordered)
            return kinds.constant(coding.plain(code) if coding.plain else code)._recipe(
                builder, name
            )

        if domain.size() == 1 or (
            can_be_plain and (builder.layout.is_plain or part in builder.layout.opened)
        ):
            fork = GeneratorFork(f"{name} drawn", domain.size(), listed()[1], law.stage, True)
            return builder.branch(fork, plain)
        variable = builder.variable(name, domain, is_a_field=coding.is_ordered)
        builder.laws[variable] = law._replace(stage=builder.stage_here(law.stage))
        builder.chosen += [part] * can_be_plain
        return kinds.template_of(builder, name, variable, coding)

    return Generator(recipe)
