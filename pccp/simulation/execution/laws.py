"""Reads the law of a choice, and either draws from it or weighs a required value by it."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from pccp.model import named_laws
from pccp.model.domain import Domain
from pccp.model.named_laws import NAMED_LAWS, UNIFORM
from pccp.runtime import choosing
from pccp.runtime.seeded_draws import too_large_for_a_double
from pccp.simulation.execution import densities, fair_draws
from pccp.simulation.execution.context import RunRows
from pccp.simulation.vectors import arithmetic, integers, lists, logic, numbers
from pccp.simulation.vectors.kinds import (
    LAW,
    RANGE,
    Coded,
    Compound,
    Ragged,
    Vector,
    Whole,
    is_constant,
    is_kind,
    is_list,
    list_of,
)
from pccp.simulation.vectors.rows import as_ragged, distinct, groups, scattered, take
from pccp.simulation.vectors.scalars import Rows


class _Named(NamedTuple):
    name: str
    #: Each is a double or an array of them.
    parameters: list[Any]


class _Finite(NamedTuple):
    #: A range of integers, or a list of integers and symbols.
    values: Vector
    #: A list with a number for each value, or None if they are equally likely.
    weights: Vector
    length: Whole


def range_law(rows: Rows, law: Vector) -> Vector:
    """Turns the argument of `choose_range` into that of `choose`."""
    ends, weights = law.parts if is_kind(law, LAW) else (law, None)
    pair = lists.by_position(ends) if is_list(ends) else None
    if pair is None or len(pair.parts) != 2:
        if is_constant(law):
            raise rows.term.error(choosing.NEEDS_TWO_ENDS)
        return NotImplemented
    first, last = (arithmetic.whole(rows, end) for end in pair.parts)
    listed = None if weights is None else lists.listed(rows, weights)
    if NotImplemented in (first, last, listed):
        return NotImplemented
    span = Compound(RANGE, (first, last))
    if weights is None:
        return span
    # With too few weights the choice fails, as it does with no values.
    count = lists.size_of_range(span)
    count = integers.multiply(count, integers.at_most(count, lists.length_of(listed)))
    span = Compound(RANGE, (first, integers.add(first, integers.subtract(count, 1))))
    return Compound(LAW, (span, lists.front(rows, listed, count)))


def _read(rows: RunRows, law: Vector) -> _Named | _Finite | None:
    """Returns None if the rows have to be taken one by one."""
    values, weights = law.parts if is_kind(law, LAW) else (law, None)
    if type(values) is str and values in NAMED_LAWS and is_list(weights):
        return _named(rows, values, lists.by_position(weights))
    if is_kind(values, RANGE) and str not in map(type, values.parts):
        if numbers.level(*values.parts) == numbers.NO_NUMBER:
            return None
        if weights is None and numbers.level(*values.parts) != numbers.WHOLE:
            return _named(rows, UNIFORM, values)
    if is_kind(values, RANGE) or type(values) is Domain:
        _check_domain(rows, values, is_weighted=weights is not None)
    if not is_kind(values, RANGE):
        values = _plain_values(rows, lists.listed(rows, values))
    weights = None if weights is None else lists.listed(rows, weights)
    if values is NotImplemented or weights is NotImplemented:
        return None
    count = lists.size_of_range(values) if is_kind(values, RANGE) else lists.length_of(values)
    if (
        weights is not None
        and integers.settled(integers.equal(count, lists.length_of(weights))) != 1
    ):
        if not is_constant(law):
            return None
        choosing.check_weight_count(integers.bounds(count)[0], len(weights.parts), rows.term)
    return _Finite(values, weights, count)


def _check_domain(rows: Rows, values: Vector, *, is_weighted: bool) -> None:
    is_range = is_kind(values, RANGE)
    if numbers.level(*values.parts) != numbers.WHOLE if is_range else not values.is_finite():
        raise rows.term.error(choosing.NEEDS_FINITE_DOMAIN)
    if is_weighted and not is_range and not values.as_written:
        raise rows.term.error(choosing.UNCLEAR_ORDER)


def _plain_values(rows: Rows, values: Vector) -> Vector:
    if values is NotImplemented:
        return values
    parts = values.parts if type(values) is Compound and not values.is_constant else None
    items = parts or [as_ragged(values, rows.size).items]
    if all(item is None or arithmetic.are_plain(item) for item in items):
        return values
    if not is_constant(values):
        return NotImplemented
    return list_of(x if type(x) is str else arithmetic.integer(rows, x) for x in values.parts)


def _named(rows: RunRows, name: str, given: Compound | None) -> _Named | None:
    if given is None or numbers.level(*given.parts) == numbers.NO_NUMBER:
        if given is not None and given.is_constant:
            for part in given.parts:
                arithmetic.number(rows, part)
        return None
    parameters = [np.asarray(numbers.doubles(part))[()] for part in given.parts]
    for requirement in NAMED_LAWS[name].requirements:
        holds = np.asarray(requirement.holds(parameters))
        if not holds.all():
            first = [np.broadcast_to(each, rows.size)[holds.argmin()] for each in parameters]
            raise rows.term.error(named_laws.complaint(name, first) or "")
    if name == UNIFORM:
        rows.fail(numbers.less(*given.parts[::-1]))
    return _Named(name, parameters)


def draw(rows: RunRows, law: Vector) -> Vector:
    read = _read(rows, law)
    if read is None:
        return NotImplemented
    generator = rows.population.generator
    if isinstance(read, _Named):
        drawn = NAMED_LAWS[read.name].draw(generator, read.parameters, rows.size)
        if not NAMED_LAWS[read.name].is_continuous:
            return integers.of_array(drawn)
        if not np.isfinite(drawn.max()):
            raise too_large_for_a_double(rows.term)
        return drawn
    if read.weights is None:
        rows.fail(integers.equal(read.length, 0))
        position = fair_draws.below(generator, integers.maximum(read.length, 1), rows.size)
    elif (weights := lists.by_position(read.weights)) is None:
        return _by_lengths(rows, draw, read.length, law)
    else:
        position = _position(rows, weights)
    if position is None or position is NotImplemented:
        return position
    if is_kind(read.values, RANGE):
        return integers.add(read.values.parts[0], position)
    if type(read.values) is Compound and len(read.values.parts) == 2:
        return logic.picked(rows, position, *read.values.parts)
    return lists.item(rows, read.values, integers.add(position, 1))


def _by_lengths(
    rows: RunRows, operation: Callable[..., Vector], lengths: Whole, *args: Vector
) -> Vector:
    """Works on the rows of each length in turn."""
    if not rows.all_count:
        return NotImplemented
    parts = groups(distinct([lengths], rows.size)[1])
    if any(type(arg) is Coded for arg in args) or not _are_numbers(args[0].parts[1]):
        return NotImplemented
    pieces = [(operation(rows.part(own), *[take(x, own) for x in args]), own) for own in parts]
    return scattered(pieces, rows.size)


def _are_numbers(weights: Vector) -> bool:
    return type(weights) is Ragged and numbers.level(weights.items) != numbers.NO_NUMBER


def _checked(rows: RunRows, weights: Compound) -> tuple[Any, list[Any]] | None:
    """Returns the weights in one unit, and their running totals. Rows with bad ones fail."""
    highest = numbers.level(*weights.parts)
    if highest == numbers.NO_NUMBER:
        for part in weights.parts if weights.is_constant else ():
            arithmetic.number(rows, part)
        return None
    if weights.is_constant and highest != numbers.DOUBLE:
        parts, totals = _whole_weights(weights)
        rows.fail(int(min(parts, default=0) < 0 or totals[-1] == 0))
        return parts, totals
    parts = list(weights.parts)
    if highest == numbers.EXACT:
        parts = numbers.over_one_bottom(parts)[0]
    totals = list(itertools.accumulate(parts, numbers.add, initial=0))
    if any(total is NotImplemented for total in totals):
        raise too_large_for_a_double(rows.term)
    are_bad = [numbers.at_most(totals[-1], 0), *[numbers.less(part, 0) for part in parts]]
    rows.fail(functools.reduce(integers.either, are_bad))
    return parts, totals


@functools.lru_cache(maxsize=256)
def _whole_weights(weights: Compound) -> tuple[Any, list[Any]]:
    parts = tuple(numbers.over_one_bottom(weights.parts)[0])
    return parts, list(itertools.accumulate(parts, numbers.add, initial=0))


def _position(rows: RunRows, weights: Compound) -> Vector:
    checked = _checked(rows, weights)
    if checked is None:
        return NotImplemented
    (parts, totals), generator = checked, rows.population.generator
    if type(parts) is tuple:
        is_sound = totals[-1] > 0 and min(parts) >= 0
        return fair_draws.position(generator, parts, rows.size) if is_sound else None
    if numbers.level(totals[-1]) == numbers.DOUBLE:
        point = generator.random(rows.size) * totals[-1]
    else:
        point = fair_draws.below(generator, integers.maximum(totals[-1], 1), rows.size)
    return functools.reduce(integers.add, [0, *[numbers.at_most(x, point) for x in totals[1:-1]]])


def observe(rows: RunRows, law: Vector, value: Vector) -> Vector:
    """Multiplies each run's weight by the probability, or the density, of the value."""
    read = _read(rows, law)
    if read is None or (type(value) is Coded and isinstance(read, _Named)):
        return NotImplemented
    if isinstance(read, _Named):
        rows.population.has_densities |= NAMED_LAWS[read.name].is_continuous
        return _weigh_by(rows, densities.DENSITIES[read.name], value, read.parameters)
    if read.weights is None and is_kind(read.values, RANGE):
        is_number = numbers.level(value) != numbers.NO_NUMBER
        if not is_number and not is_constant(value):
            return NotImplemented
        mass, total = logic.member(rows, value, read.values) if is_number else 0, read.length
    else:
        values = lists.listed(rows, read.values)
        if values is NotImplemented:
            return values
        if (values := lists.by_position(values)) is None:
            return (
                NotImplemented
                if read.weights is None
                else (_by_lengths(rows, observe, read.length, law, value))
            )
        matches = [logic.equal(rows, each, value) for each in values.parts]
        weights = list_of([1] * len(matches)) if read.weights is None else read.weights
        columns = None if NotImplemented in matches else lists.by_position(weights)
        if columns is None or (checked := _checked(rows, columns)) is None:
            return NotImplemented
        products = [
            numbers.multiply(*pair)
            for pair in zip(matches, checked[0], strict=True)
            if pair[0] != 0
        ]
        mass, total = functools.reduce(numbers.add, products, 0), checked[1][-1]
    mass, total = numbers.maximum(mass, 0), numbers.maximum(total, mass)
    with np.errstate(all="ignore"):
        logarithms = numbers.logarithms(mass) - numbers.logarithms(numbers.absolute(total))
    rows.weigh(logarithms)
    return None


def _weigh_by(rows: RunRows, density: Callable[..., Any], value: Vector, given: list[Any]) -> None:
    if numbers.level(value) == numbers.NO_NUMBER:
        rows.fail(1)
        return
    with np.errstate(all="ignore"):
        logarithms = density(np.asarray(numbers.doubles(value))[()], *given)
    if not (logarithms < np.inf).all():
        raise rows.term.error("this law has no finite density at the value that is required")
    rows.weigh(logarithms)


def _trials(rows: RunRows, trials: Vector, chance: Vector) -> list[Any] | None:
    trials = arithmetic.whole(rows, trials)
    if trials is NotImplemented or type(chance) is Coded:
        return None
    if numbers.level(chance) == numbers.NO_NUMBER:
        raise rows.term.error("the chance of a binomial must be a number")
    if integers.tight_bounds(trials)[1] >= 2**53:
        raise rows.term.error("a binomial can have at most 2^53 trials")
    are_bad = [integers.less(trials, 0), numbers.less(chance, 0), numbers.less(1, chance)]
    rows.fail(functools.reduce(integers.either, are_bad))
    count = integers.cast(integers.maximum(trials, 0), np.int64)
    return [count, np.clip(numbers.doubles(chance), 0, 1)]


def draw_binomial(rows: RunRows, trials: Vector, chance: Vector) -> Vector:
    """Like the engine's split of its runs, this takes the chance as a double."""
    given = _trials(rows, trials, chance)
    if given is None:
        return NotImplemented
    return integers.of_array(rows.population.generator.binomial(given[0], given[1], rows.size))


def observe_binomial(rows: RunRows, trials: Vector, chance: Vector, value: Vector) -> Vector:
    given = None if type(value) is Coded else _trials(rows, trials, chance)
    if given is None:
        return NotImplemented
    _weigh_by(rows, densities.binomial, value, given)
    return None


def shuffle(rows: RunRows, items: Vector) -> Vector:
    if not is_list(items) or not rows.all_count:
        return NotImplemented
    permuted = rows.population.generator.permuted
    return lists.rearranged(rows, items, lambda _, places: permuted(places, axis=1, out=places))


#: The operations that need the generator of random numbers.
RANDOM: frozenset[Callable[..., Vector]] = frozenset([draw, draw_binomial, shuffle])
