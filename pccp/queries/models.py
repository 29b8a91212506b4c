"""The cases and models that a request comes to."""

from __future__ import annotations

from collections.abc import Iterable

from pccp.formats.reading import Weighting
from pccp.model.model import Model
from pccp.model.union import shape_of, union
from pccp.queries.workspace import Request
from pccp.search.cases import Case, cases, limited
from pccp.support.errors import UnsupportedError
from pccp.support.limits import Clock


def finite_model(request: Request) -> Model | None:
    """Returns the request's model if that is finite and nothing was added, so it need not run."""
    model = request.model
    return model if model and all(v.domain.is_finite() for v in model.variables) else None


def cases_of(request: Request, clock: Clock) -> Iterable[Case]:
    model = finite_model(request)
    return [Case(model, False)] if model else cases(request.machine(clock, draws=False))


def weighting_of(request: Request) -> Weighting:
    return request.hints.weighting if request.hints else Weighting()


def models_of(request: Request, clock: Clock) -> list[Model]:
    return [case.model for case in limited(cases_of(request, clock))]


def one_model(request: Request, clock: Clock, holder: str) -> Model:
    """Returns one model for all cases. A refusal names `holder` as what needs one."""
    return as_one(models_of(request, clock), request, holder)


def as_one(models: list[Model], request: Request, holder: str) -> Model:
    if len({shape_of(list(model.shown.values())) for model in models}) > 1:
        message = f"{holder} cannot hold a list whose length differs between solutions"
        raise UnsupportedError(message, request.place)
    return union(models) if models else _impossible(request)


def _impossible(request: Request) -> Model:
    model = Model()
    model.require(0, request.place)
    return model
