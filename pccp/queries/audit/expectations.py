"""What fair samples of a request look like."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from fractions import Fraction

from pccp.audit.direct import Expectation, Summary
from pccp.audit.events import Histogram
from pccp.counting.solution_set import SolutionSet
from pccp.inference.outcomes import DrawOutcome
from pccp.model.model import Model
from pccp.queries.audit.sample_tables import cell_of
from pccp.queries.sample.question import Requested
from pccp.queries.workspace import Request
from pccp.search.cases import Case
from pccp.support import work
from pccp.support.errors import LimitError, UnsupportedError
from pccp.support.limits import Budget, Clock
from pccp.support.portfolio import Restarting, if_affordable

#: Exact shares make the test sharper, and an audit takes seconds anyway.
_MARGINALS_WORK = 6 * work.SECOND
#: The part of that for listing the outcomes of choices, each of which must then be counted.
_LISTING_WORK = _MARGINALS_WORK // 5

Reference = Callable[[int, int], Summary]


def of_request(
    request: Request, names: list[str], reference: Reference, clock: Clock
) -> Expectation:
    return _expectation(lambda budget: Requested(request, budget).every(), names, reference, clock)


def of_model(model: Model, names: list[str], reference: Reference, clock: Clock) -> Expectation:
    """The number of solutions is left unknown if the model shows more than these names."""
    outcome = DrawOutcome(Fraction(1), [Case(model, False)], 0)
    found = _expectation(lambda _: [outcome], names, reference, clock)
    return found if len(model.shown) == len(names) else found._replace(solutions=None)


def _expectation(
    outcomes: Callable[[Clock], Iterable[DrawOutcome]],
    names: list[str],
    reference: Reference,
    clock: Clock,
) -> Expectation:
    count = None

    def exact_shares(budget: Budget) -> Mapping[str, Histogram]:
        nonlocal count
        with clock.watching_memory():
            found = _solution_sets(outcomes(budget), budget)
            count = found[0][1].count if len(found) == 1 else None
            return _shares(found, names, budget)

    method, shares = Restarting("exact marginals", exact_shares, _MARGINALS_WORK), None
    with suppress(UnsupportedError):
        shares = if_affordable(
            method, clock, subject="expected shares", otherwise="our own samples"
        )
    return Expectation(shares, count, reference)


def _solution_sets(
    outcomes: Iterable[DrawOutcome], clock: Clock
) -> list[tuple[Fraction, SolutionSet]]:
    listed, steps = [], 0
    for outcome in outcomes:
        listed += [outcome] * bool(outcome.cases)
        steps += outcome.work * (outcome.weight != 1)
        if steps * work.PROGRAM_STEP > _LISTING_WORK:
            raise LimitError("the choices have too many outcomes to list")
    found = ((outcome.weight, SolutionSet(outcome.cases, clock)) for outcome in listed)
    return [(weight, solutions) for weight, solutions in found if solutions.count]


def _shares(
    found: list[tuple[Fraction, SolutionSet]], names: list[str], clock: Clock
) -> Mapping[str, Histogram]:
    """Returns each name's exact histogram, scaled so that all weights are integers."""
    each = [weight / solutions.count for weight, solutions in found]
    scale = math.lcm(*(weight.denominator for weight in each))
    histograms: dict[str, Counter[object]] = {name: Counter() for name in names}
    for weight, (_, solutions) in zip(each, found, strict=True):
        marginals, factor = solutions.marginals(clock), int(weight * scale)
        for name, histogram in histograms.items():
            counts = marginals.get(name, Counter())
            for value, count in counts.items():
                histogram[cell_of(value)] += factor * count
            if counts.total() < solutions.count:
                histogram[None] += factor * (solutions.count - counts.total())
    return histograms
