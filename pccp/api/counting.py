"""Answers `count`, `sample` and `export`, which all start from a program's cases."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

from pccp.api import conflicts
from pccp.api.marginals import Marginals, marginals_of
from pccp.api.workspace import Request
from pccp.errors import NoSolutionError, SourceError, UnsupportedError
from pccp.inference.cases import Case, cases
from pccp.limits import Clock
from pccp.model.model import Model
from pccp.model.union import shape_of, union
from pccp.sampling.population import Population, limited

#: The work that naming a conflict may take, as if search had found it.
_CONFLICT_WORK = 300_000


def _cases(request: Request, clock: Clock, *, draws: bool) -> Iterable[Case]:
    model = request.model
    if model is not None and all(variable.domain.is_finite() for variable in model.variables):
        return [Case(model, Fraction(1), 1, False)]
    return cases(request.machine(clock, draws=draws))


def population(request: Request, clock: Clock, *, draws: bool) -> Population:
    with clock.watching_memory():
        return Population(_cases(request, clock, draws=draws), request.weights, clock)


def marginals(request: Request, solutions: Population, clock: Clock) -> Marginals:
    with clock.watching_memory():
        return marginals_of(solutions.count, solutions.marginals(clock), request.booleans())


def check_drawable(request: Request, solutions: Population, clock: Clock) -> None:
    if solutions.count == 0:
        raise conflicts.explained("there is no solution", request, clock, _CONFLICT_WORK)
    if not solutions.can_be_drawn:
        raise NoSolutionError("every solution has a weight of 0")


def export(request: Request, to: object, clock: Clock) -> list[str]:
    """Its lines."""
    from pccp.formats import to_dimacs

    if to != "dimacs":
        raise SourceError(f"cannot export to {to!r}; expected dimacs")
    with clock.watching_memory():
        models = [case.model for case in limited(_cases(request, clock, draws=False))]
        if len({shape_of(list(model.shown.values())) for model in models}) > 1:
            raise UnsupportedError(
                "clauses cannot hold a list whose length differs between solutions", request.place
            )
        model = union(models) if models else _impossible(request)
        return list(to_dimacs.lines(model, request.weights, clock))


def _impossible(request: Request) -> Model:
    model = Model()
    model.require(0, request.place)
    return model
