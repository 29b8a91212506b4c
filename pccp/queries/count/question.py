"""Answers `count` and `export`, which both start from a program's cases."""

from __future__ import annotations

from collections.abc import Iterable

from pccp.counting.solution_set import SolutionSet
from pccp.formats.reading import Weighting
from pccp.model.model import Model
from pccp.model.union import shape_of, union
from pccp.queries import arguments
from pccp.queries.count.result import Marginals, marginals_of
from pccp.queries.workspace import Request
from pccp.search.cases import Case, cases, limited
from pccp.support.errors import SourceError, UnsupportedError
from pccp.support.limits import Clock
from pccp.syntax.source import Notice


def finite_model(request: Request) -> Model | None:
    """If the request is just that, it need not be run."""
    model = request.model
    return model if model and all(v.domain.is_finite() for v in model.variables) else None


def _cases(request: Request, clock: Clock) -> Iterable[Case]:
    model = finite_model(request)
    return [Case(model, False)] if model else cases(request.machine(clock, draws=False))


def population(request: Request, clock: Clock) -> SolutionSet:
    with clock.watching_memory():
        return SolutionSet(_cases(request, clock), clock)


def _weighting(request: Request) -> Weighting:
    return request.hints.weighting if request.hints else Weighting()


def multiplier(request: Request) -> int:
    """How many solutions of a preprocessed DIMACS file's original each of its own stands for."""
    weighting = _weighting(request)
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
    """The warnings about what a count leaves out."""
    weighting = _weighting(request)
    if weighting.weights_place is None:
        return []
    also = " and its multiplier" * (weighting.multiplier.denominator > 1)
    message = f"count ignores the file's weights{also}, and gives the number of solutions"
    return [Notice(message, weighting.weights_place)]


def marginals(request: Request, solutions: SolutionSet, clock: Clock, factor: int = 1) -> Marginals:
    """Every count is multiplied by `factor`."""
    with clock.watching_memory():
        found = solutions.marginals(clock) if factor else {}
        counts = {name: {v: n * factor for v, n in each.items()} for name, each in found.items()}
        return marginals_of(solutions.count * factor, counts, request.booleans())


def export(request: Request, to: object, clock: Clock) -> list[str]:
    """Its lines."""
    from pccp.formats import to_dimacs

    if to not in arguments.EXPORTS:
        raise SourceError(f"cannot export to {to!r}; expected {' or '.join(arguments.EXPORTS)}")
    with clock.watching_memory():
        model = one_model(request, clock, "clauses")
        exported = to_dimacs.export(model, request.weights, clock)
        return list(exported.lines(_weighting(request), str(to)))


def models(request: Request, clock: Clock) -> list[Model]:
    return [case.model for case in limited(_cases(request, clock))]


def one_model(request: Request, clock: Clock, holder: str) -> Model:
    """For all cases together. `holder` is what needs that."""
    return as_one(models(request, clock), request, holder)


def as_one(models: list[Model], request: Request, holder: str) -> Model:
    if len({shape_of(list(model.shown.values())) for model in models}) > 1:
        message = f"{holder} cannot hold a list whose length differs between solutions"
        raise UnsupportedError(message, request.place)
    return union(models) if models else _impossible(request)


def _impossible(request: Request) -> Model:
    model = Model()
    model.require(0, request.place)
    return model
