"""Encodes a whole `Model` as clauses."""

from __future__ import annotations

from pccp.backends.sat.encoding import Encoding
from pccp.model.domain import Domain
from pccp.model.expr import Expr
from pccp.model.leaves import as_fraction, leaves_of
from pccp.model.model import Model, Variable, variables_in
from pccp.model.passes.decomposed import decomposed
from pccp.model.passes.independent import Group
from pccp.model.reals import refuse_reals
from pccp.support import limits
from pccp.support.errors import UnsupportedError
from pccp.support.limits import Clock
from pccp.support.text import printable


def encoded(model: Model, clock: Clock, ordered: bool = False) -> Encoding:
    """Returns the model as plain clauses, with no threshold constraints."""
    refuse_reals(model, "clauses")
    group = Group()
    group.variables = model.variables
    for name, shown in leaves_of(model).items():
        leaf, _ = as_fraction(shown)
        if isinstance(leaf, (Expr, Domain)):
            message = f"{printable(name)} has values that clauses cannot hold"
            raise UnsupportedError(message, model.place_of(name))
        if isinstance(leaf, Variable):
            if not leaf.domain.is_finite():
                message = f"{printable(name)} has no bound; give it a finite domain"
                raise UnsupportedError(message, model.place_of(name))
            group.targets.append(leaf)
    are_finite = all(variable.domain.is_finite() for variable in model.variables)
    for constraint, place in zip(model.constraints, model.places, strict=True):
        if not (are_finite or all(v.domain.is_finite() for v in variables_in(constraint))):
            message = "clauses need a finite domain for every variable, hidden ones too"
            raise UnsupportedError(message, place)
        for part in decomposed(constraint):
            group.constraints.append(part)
            group.places.append(place)
    return Encoding(group, clock, limits.ENCODING_SIZE, thresholds=False, ordered=ordered)
