"""What the direct test counts in one column: values, ranges, tails and parity."""

from __future__ import annotations

import bisect
import itertools
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

#: For each value its weight. None stands for an item that a shorter list lacks.
Histogram = Mapping[Any, float]

#: A real in a file may be off by this part of itself, or of 1.
ROUNDING = 1e-6

#: Where numbers are cut into ranges: at the deciles, and more finely in the tails.
_QUANTILES = (0.001, 0.01, 0.03, *(tenths / 10 for tenths in range(1, 10)), 0.97, 0.99, 0.999)
#: Only so many of the commonest values are events, since each event weakens the test of the others.
_MOST_VALUES = 1000
#: With no more numbers than this, ranges say nothing that the single values do not.
_FEW_VALUES = 3


class Event(NamedTuple):
    #: One of "=", "<=", ">=", "between", "even" and "absent".
    relation: str
    value: Any = None
    #: For "between": the values above `value`, up to this one.
    upper: Any = None


def _is_number(value: object) -> bool:
    return isinstance(value, (int, float))


def events_of(histogram: Histogram) -> list[Event]:
    """Chooses the events to test.

    The histogram must not come from the samples under test, or the events would suit them.
    """
    numbers = sorted(filter(_is_number, histogram))
    common = sorted(histogram, key=histogram.__getitem__, reverse=True)[:_MOST_VALUES]
    if len(histogram) == 2 and None not in histogram:
        common = [max(histogram, key=str)]
    elif any(isinstance(value, float) for value in common):
        common = [v for v in common if len(histogram) <= _MOST_VALUES or histogram[v] > 1]
    events = [Event("absent") if value is None else Event("=", value) for value in common]
    if len(numbers) <= _FEW_VALUES:
        return events
    below = list(itertools.accumulate(histogram[number] for number in numbers))
    marks = (bisect.bisect_left(below, share * below[-1]) for share in _QUANTILES)
    cuts = sorted({numbers[0], *(numbers[mark] for mark in marks)} - {numbers[-1]})
    events += [Event("<=", cut) for cut in cuts] + [Event(">=", numbers[-1])]
    events += [Event("between", *ends) for ends in itertools.pairwise(cuts)]
    return events + [Event("even")] * all(isinstance(number, int) for number in numbers)


def snapped(histogram: Histogram, atoms: Iterable[Any]) -> Histogram:
    """Moves each real that is only a rounding away from one of the atoms onto that atom."""
    near = sorted(filter(_is_number, atoms)) if any(type(x) is float for x in histogram) else []
    if not near:
        return histogram
    found: dict[Any, float] = {}
    for value, weight in histogram.items():
        if isinstance(value, float):
            after = bisect.bisect(near, value)
            nearest = min(near[max(after - 1, 0) : after + 1], key=lambda x: abs(x - value))
            value = nearest if abs(nearest - value) <= ROUNDING * max(1, abs(value)) else value
        found[value] = found.get(value, 0) + weight
    return found


def is_rounded(histogram: Histogram) -> bool:
    """Says whether the histogram has reals, and all of them look rounded to 12 digits or fewer."""
    reals = [value for value in histogram if isinstance(value, float)]
    return bool(reals) and all(float(f"{real:.12g}") == real for real in reals)


def weights_of(events: list[Event], histogram: Histogram) -> list[float]:
    numbers = sorted(filter(_is_number, histogram))
    below = [0, *itertools.accumulate(histogram[number] for number in numbers)]

    def weight(event: Event) -> float:
        relation, value, upper = event
        if relation in ("=", "absent"):
            return histogram.get(value, 0)
        if relation == "even":
            return sum(histogram[number] for number in numbers if number % 2 == 0)
        if relation == ">=":
            return below[-1] - below[bisect.bisect_left(numbers, value)]
        up_to = below[bisect.bisect_right(numbers, value)]
        return up_to if relation == "<=" else below[bisect.bisect_right(numbers, upper)] - up_to

    return list(map(weight, events))
