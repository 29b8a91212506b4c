"""Answers `export`."""

from __future__ import annotations

from pccp.formats import to_dimacs
from pccp.queries import arguments
from pccp.queries.models import one_model, weighting_of
from pccp.queries.workspace import Request
from pccp.support.errors import SourceError
from pccp.support.limits import Clock


def export(request: Request, to: object, clock: Clock) -> list[str]:
    """Returns the lines of the file."""
    if to not in arguments.EXPORTS:
        raise SourceError(f"cannot export to {to!r}; expected {' or '.join(arguments.EXPORTS)}")
    with clock.watching_memory():
        model = one_model(request, clock, "clauses")
        exported = to_dimacs.export(model, request.weights, clock)
        clock.note_method("clauses: Tseitin encoding")
        return list(exported.lines(weighting_of(request), str(to)))
