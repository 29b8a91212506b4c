"""A model on the engine alone, with no machine and no processes."""

from __future__ import annotations

from typing import final

from pccp.engine.posting import Poster
from pccp.engine.store import Store
from pccp.engine.symbols import Coded
from pccp.engine.variable import IntVar
from pccp.model.domain import Domain
from pccp.model.expr import Operand
from pccp.model.model import Model
from pccp.model.rewriting import substituted
from pccp.support.limits import Clock


@final
class PostedModel:
    """It starts with the model's variables, none of which may be a real, and no constraints."""

    def __init__(self, model: Model, clock: Clock) -> None:
        self.store = Store(clock)
        self.poster = Poster(self.store)
        self.poster.is_for_search = True
        self._variables = model.variables
        self.images: dict[object, Operand] = {
            variable: self.poster.variable_in(variable.domain) for variable in model.variables
        }

    def tell(self, constraint: Operand, origin: object, control: IntVar | None = None) -> None:
        """With a `control`, that says whether the constraint holds."""
        if not self.store.failed:
            self.store.origin = origin
            self.poster.reify(substituted(constraint, self.images), control or self.poster.true)

    def integer(self, variable: Operand) -> IntVar:
        image = self.images[variable]
        assert isinstance(image, IntVar)
        return image

    def domains(self) -> list[Domain]:
        images = [self.images[variable] for variable in self._variables]
        return [
            image.domain() if isinstance(image, Coded) else Domain(_ranges(image), [])
            for image in images
        ]

    def values(self) -> list[object]:
        """Each variable must be fixed."""
        return [domain.members()[0] for domain in self.domains()]


def _ranges(image: object) -> list[int]:
    assert isinstance(image, IntVar)
    return image.ranges()


def narrowed(model: Model, clock: Clock) -> Model | None:
    """Returns the model with the domains that propagation leaves, or None if that fails."""
    posted = PostedModel(model, clock)
    for constraint, place in zip(model.constraints, model.places, strict=True):
        posted.tell(constraint, place)
    if not posted.store.propagate():
        return None
    result = Model()
    images: dict[object, Operand] = {}
    for variable, domain in zip(model.variables, posted.domains(), strict=True):
        # An expression that may be a symbol needs its variable to stay one that may.
        images[variable] = result.variable(variable.domain if variable.domain.symbols else domain)
    for constraint, place in zip(model.constraints, model.places, strict=True):
        result.require(substituted(constraint, images), place)
    result.shown = {name: substituted(part, images) for name, part in model.shown.items()}
    result.declared = model.declared
    if model.objective is not None:
        result.objective = substituted(model.objective, images)
    return result
