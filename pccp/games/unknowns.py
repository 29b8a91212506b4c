"""Takes the unknown weights out of a directed query, with the constraints among them."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from pccp.games.operations import formulas_in, function_of, is_formula
from pccp.inference.credal.regions import FeasibleRegion, UnfitError
from pccp.model import meaning
from pccp.model.domain import Domain, domain_of
from pccp.model.model import Model, Variable
from pccp.simulation.direction.decisions import unfixed, unknown_weight
from pccp.simulation.direction.steps import Operand, Routine, Step, registers_in
from pccp.simulation.execution.context import require
from pccp.simulation.vectors.kinds import Compound, is_constant, is_record
from pccp.simulation.vectors.scalars import to_engine
from pccp.structured.rewriting.copying import Copy, inputs_of
from pccp.support.errors import UnsupportedError
from pccp.support.limits import Clock
from pccp.support.text import numbered

#: A value for each unknown.
Point = Mapping[Any, Any]


class Unknowns:
    def __init__(self, main: Routine, named: dict[str, Operand], clock: Clock) -> None:
        """In `main`, formulas take the place of all that only the unknowns decide."""
        self.model = Model()
        self.names: dict[Variable, str] = {}
        self._clock = clock
        copy = Copy(main)
        for step in map(copy.translated, main.steps):
            if not (isinstance(step, Step) and self._takes(step, copy)):
                copy.steps.append(step)
        copy.finish()
        images = {name: copy.image(operand) for name, operand in named.items()}
        #: The variables of the query that the unknowns decide, and then the other unknowns.
        self._shown = {
            name: image
            for name, image in images.items()
            if formulas_in(image) and not any(registers_in([image]))
        }
        mentioned = {each for image in self._shown.values() for each in formulas_in(image)}
        self._shown |= {name: each for each, name in self.names.items() if each not in mentioned}

    def _takes(self, step: Step, copy: Copy) -> bool:
        if step.operation is unknown_weight:
            copy.images[step.results[0]] = self._declared(step)
            return True
        if not self.names or step.guard != 1 or inputs_of(step):
            return False
        if step.operation is require and (is_formula(step.args[0]) or step.args[0] == 1):
            self.model.require(step.args[0], step.term.place)
            return True
        if step.has_effect or (value := function_of(step)(*step.args)) is None:
            return False
        copy.images[step.results[0]] = value
        return True

    def _declared(self, step: Step) -> Variable:
        name = str(step.term.value)
        given = to_engine(step.args[0], step.term) if is_constant(step.args[0]) else None
        if given is not None and not isinstance(given, Domain):
            given = domain_of(given.own_items())
        if given is None or given.symbols:
            raise unfixed(name, step.term.place)
        variable = self.model.variable(given)
        self.names[variable] = numbered(name, self.names.values())
        return variable

    @functools.cached_property
    def region(self) -> FeasibleRegion:
        try:
            return FeasibleRegion(self.model, [], self._clock)
        except UnfitError as error:
            raise UnsupportedError(
                "doubles cannot stand for an unknown here", error.place
            ) from None

    def shown_at(self, point: Point) -> dict[str, Any]:
        return {name: _plain(value, point) for name, value in self._shown.items()}


def _plain(value: Any, point: Point) -> Any:
    if type(value) is Compound:
        parts = [_plain(part, point) for part in value.parts]
        return dict(zip(value.kind.names, parts, strict=True)) if is_record(value) else parts
    value = meaning.value_of(value, point.__getitem__)
    return int(value) if isinstance(value, Fraction) and value.denominator == 1 else value
