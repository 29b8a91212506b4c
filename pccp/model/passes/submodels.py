"""Makes a model of its own from some of the parts of another."""

from __future__ import annotations

from pccp.model.choices import RandomChoice
from pccp.model.expr import Operand
from pccp.model.model import Model, Variable
from pccp.model.passes.ordered import Condition
from pccp.model.rewriting import substituted


def submodel(
    whole: Model,
    variables: list[Variable],
    conditions: list[Condition],
    choices: list[RandomChoice],
    shown: dict[str, object],
    given: dict[object, Operand] | None = None,
) -> Model:
    """`variables` are all that the other parts mention, but for those with a value in `given`."""
    model = Model()
    images: dict[object, Operand] = {variable: model.twin(variable) for variable in variables}
    images.update(given or {})
    for condition in conditions:
        model.require(substituted(condition.constraint, images), condition.place)
    for choice in choices:
        model.choices.append(choice.rewritten(lambda operand: substituted(operand, images)))
    model.shown = {name: substituted(part, images) for name, part in shown.items()}
    model.declared = whole.declared
    return model
