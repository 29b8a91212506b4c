"""What fair samples of a request look like."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction

from pccp.audit.direct import Expectation, Summary
from pccp.audit.events import Histogram
from pccp.counting.solution_set import SolutionSet
from pccp.inference.outcomes import Outcome
from pccp.model.model import Model
from pccp.queries.audit.sample_tables import cell_of
from pccp.queries.sample.question import Requested
from pccp.queries.workspace import Request
from pccp.search.cases import Case
from pccp.support.errors import LimitError, UnsupportedError
from pccp.support.limits import Budget, Clock
from pccp.support.work import ENGINE_STEP

#: Exact shares may take this much work, which is some tens of seconds.
_WORK = 40_000_000
#: Listing the outcomes of a program's choices may take this many of the engine's steps.
_LISTING_WORK = 3_000_000

Reference = Callable[[int, int], Summary]


def of_request(
    request: Request, names: list[str], reference: Reference, clock: Clock
) -> Expectation:
    return _expectation(lambda budget: Requested(request, budget).every(), names, reference, clock)


def of_model(model: Model, names: list[str], reference: Reference, clock: Clock) -> Expectation:
    """The number of solutions is left unknown if the model shows more than these names."""
    outcome = Outcome(Fraction(1), [Case(model, False)], 0)
    found = _expectation(lambda _: [outcome], names, reference, clock)
    return found if len(model.shown) == len(names) else found._replace(solutions=None)


def _expectation(
    outcomes: Callable[[Clock], Iterable[Outcome]],
    names: list[str],
    reference: Reference,
    clock: Clock,
) -> Expectation:
    budget, count = Budget(_WORK * ENGINE_STEP, clock), None
    try:
        with clock.watching_memory():
            found = _populations(outcomes(budget), budget)
            count = found[0][1].count if len(found) == 1 else None
            return Expectation(_shares(found, names, budget), count, reference)
    except (LimitError, UnsupportedError):
        clock.check()
        return Expectation(None, count, reference)


def _populations(outcomes: Iterable[Outcome], clock: Clock) -> list[tuple[Fraction, SolutionSet]]:
    listed, work = [], 0
    for outcome in outcomes:
        listed += [outcome] * bool(outcome.cases)
        work += outcome.work * (outcome.weight != 1)
        if work > _LISTING_WORK:
            raise LimitError("the choices have too many outcomes to list")
    found = ((outcome.weight, SolutionSet(outcome.cases, clock)) for outcome in listed)
    return [(weight, population) for weight, population in found if population.count]


def _shares(
    found: list[tuple[Fraction, SolutionSet]], names: list[str], clock: Clock
) -> Mapping[str, Histogram]:
    """Returns each name's exact histogram, scaled so that all weights are integers."""
    each = [weight / population.count for weight, population in found]
    scale = math.lcm(*(weight.denominator for weight in each))
    histograms: dict[str, Counter[object]] = {name: Counter() for name in names}
    for weight, (_, population) in zip(each, found, strict=True):
        marginals, factor = population.marginals(clock), int(weight * scale)
        for name, histogram in histograms.items():
            counts = marginals.get(name, Counter())
            for value, count in counts.items():
                histogram[cell_of(value)] += factor * count
            if counts.total() < population.count:
                histogram[None] += factor * (population.count - counts.total())
    return histograms
