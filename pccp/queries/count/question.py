"""Answers `count`."""

from __future__ import annotations

import math
from fractions import Fraction

from pccp.counting.planner import CountingPlanner
from pccp.counting.products import ProductSpace
from pccp.counting.solution_set import SolutionSet, disjoint_models
from pccp.queries.count.result import Marginals, marginals_of
from pccp.queries.models import cases_of, weighting_of
from pccp.queries.workspace import Request
from pccp.search.cases import limited
from pccp.support.errors import UnsupportedError
from pccp.support.limits import Clock
from pccp.syntax.source import Notice


def solution_set(request: Request, clock: Clock) -> SolutionSet:
    with clock.watching_memory():
        solutions = SolutionSet(cases_of(request, clock), clock)
    for line in solutions.method_lines():
        clock.note_method(line)
    return solutions


def weighted_count(request: Request, clock: Clock) -> Fraction:
    """This is the count of the model counting competition. A literal with no weight weighs 1."""
    if request.model is None and request.query.has_choices:
        message = "the weights of choices make probabilities, not counts; ask for run --exact"
        raise UnsupportedError(message, request.place)
    weighting, planner = weighting_of(request), CountingPlanner(clock)
    shown = request.model.shown if request.model else request.query.shown
    pairs = [weighting.weights[name] for name in shown if name in weighting.weights]
    clock.note_method("weighted count: a circuit for the parts with weights")
    with clock.watching_memory():
        models = disjoint_models(limited(cases_of(request, clock)))
        total = sum(ProductSpace(model, request.weights, planner).mass() for model in models)
    unit = math.prod(false.denominator * true.denominator for false, true in pairs)
    return weighting.multiplier * total / unit


def multiplier(request: Request) -> int:
    """Returns the factor by which a preprocessed DIMACS file's count must be multiplied."""
    weighting = weighting_of(request)
    if weighting.multiplier.denominator == 1:
        return weighting.multiplier.numerator
    if weighting.weights_place is not None:
        return 1
    raise UnsupportedError(
        "this multiplier is no whole number, so it gives a weight and not a count; "
        "remove the line to count the file's own solutions",
        weighting.multiplier_place,
    )


def notices(request: Request) -> list[Notice]:
    """Returns the warnings about what a count leaves out."""
    weighting = weighting_of(request)
    if weighting.weights_place is None:
        return []
    also = " and its multiplier" * (weighting.multiplier.denominator > 1)
    message = f"count ignores the file's weights{also}, and gives the number of solutions"
    message += "; --weighted takes them in"
    return [Notice(message, weighting.weights_place)]


def marginals(request: Request, solutions: SolutionSet, clock: Clock, factor: int = 1) -> Marginals:
    """Every count is multiplied by `factor`."""
    with clock.watching_memory():
        clock.note_method("marginals: from each component's own method")
        found = solutions.marginals(clock) if factor else {}
        counts = {name: {v: n * factor for v, n in each.items()} for name, each in found.items()}
        return marginals_of(solutions.count * factor, counts, request.booleans())
