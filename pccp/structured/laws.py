"""Every outcome of a step that draws or weighs, once its arguments are constants."""

from __future__ import annotations

import collections
import functools
import itertools
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from pccp.model.domain import Domain
from pccp.simulation.direction.steps import Step
from pccp.simulation.execution import laws
from pccp.simulation.vectors import arithmetic, lists
from pccp.simulation.vectors.arithmetic import Operation
from pccp.simulation.vectors.kinds import LAW, RANGE, is_kind, is_list, list_of
from pccp.simulation.vectors.scalars import Rows
from pccp.support import limits
from pccp.support.errors import UnsupportedError

#: A longer list has too many orders to write out.
_LONGEST_SHUFFLE = 8
_MOST_TRIALS = 20_000


class Law(NamedTuple):
    """No weight is 0. What they lack of the total is the chance of failing."""

    values: Sequence[Any]
    weights: Sequence[int]
    total: int

    def is_whole(self) -> bool:
        return sum(self.weights) == self.total


_FAILS = Law((), (), 1)
_NO_TERM = Rows.of_no_term(1)


def listed_values(value: Any) -> Sequence[Any]:
    if is_kind(value, RANGE) and set(map(type, value.parts)) == {int}:
        if value.parts[1] - value.parts[0] > limits.LISTED_VALUES:
            raise UnsupportedError("a choice has too many values to list")
        return range(value.parts[0], value.parts[1] + 1)
    if not (is_list(value) or (type(value) is Domain and value.is_finite())):
        raise UnsupportedError("a law with endless outcomes can only be sampled")
    return list(lists.listed(_NO_TERM, value).parts)


def _draw(law: Any) -> Law:
    given, weighted = law.parts if is_kind(law, LAW) else (law, None)
    values = listed_values(given)
    if isinstance(values, range) and weighted is None:
        return Law(values, [1] * len(values), len(values)) if values else _FAILS
    weights = [1] * len(values) if weighted is None else listed_values(weighted)
    is_unclear = weighted is not None and type(given) is Domain and not given.as_written
    if len(weights) != len(values) or is_unclear or not set(map(type, weights)) <= {int, Fraction}:
        raise UnsupportedError("the weights of a law do not fit its values")
    if min(weights, default=0) < 0 or not any(weights):
        return _FAILS
    unit = math.lcm(*[weight.denominator for weight in weights])
    found: dict[Any, int] = {}
    for value, weight in zip(values, weights, strict=True):
        value = value if type(value) in (int, str) else arithmetic.integer(_NO_TERM, value)
        if weight:
            found[value] = found.get(value, 0) + weight.numerator * (unit // weight.denominator)
    common = math.gcd(*found.values())
    whole = [weight // common for weight in found.values()]
    return Law(list(found), whole, sum(whole))


def _binomial(trials: Any, chance: Any) -> Law:
    count, chance = arithmetic.integer(_NO_TERM, trials), arithmetic.number(_NO_TERM, chance)
    if count < 0 or not 0 <= chance <= 1:
        return _FAILS
    if count > _MOST_TRIALS:
        raise UnsupportedError("a binomial has too many trials to list")
    yes, no = chance.numerator, chance.denominator - chance.numerator
    if not (yes and no):
        return Law([count if yes else 0], [1], 1)
    weights = [no**count]
    for k in range(count):
        weights.append(weights[-1] * (count - k) * yes // ((k + 1) * no))
    return Law(range(count + 1), weights, chance.denominator**count)


def _shuffle(items: Any) -> Law:
    if len(items.parts) > _LONGEST_SHUFFLE:
        raise UnsupportedError("a shuffle has too many orders to list")
    orders = collections.Counter(itertools.permutations(items.parts))
    return Law(list(map(list_of, orders)), [1] * len(orders), len(orders))


def _observing(draw: Operation) -> Callable[..., Law]:
    def observe(*args: Any) -> Law:
        law = _law_of(draw, args[:-1])
        if args[-1] not in law.values:
            return _FAILS
        return Law([0], [law.weights[law.values.index(args[-1])]], law.total)

    return observe


LAWS: dict[Operation, Callable[..., Law]] = {
    laws.draw: _draw,
    laws.draw_binomial: _binomial,
    laws.shuffle: _shuffle,
    laws.observe: _observing(laws.draw),
    laws.observe_binomial: _observing(laws.draw_binomial),
}


def law_of(draw: Step, args: tuple[Any, ...]) -> Law:
    try:
        return _law_of(draw.operation, args)
    except UnsupportedError as error:
        raise UnsupportedError(error.message, draw.term.place) from None


@functools.lru_cache(maxsize=512)
def _law_of(operation: Operation, args: tuple[Any, ...]) -> Law:
    return LAWS[operation](*args)
