"""Draws from a named law or a real interval on the engine.

The engine draws only integers. So such a choice draws a long integer, and that seeds the law.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any, Final, final

from pccp.engine.real_variable import bounds_of
from pccp.engine.variable import IntVar
from pccp.model import meaning, named_laws
from pccp.model.domain import Domain
from pccp.model.expr import UNDEFINED
from pccp.model.named_laws import NAMED_LAWS, UNIFORM
from pccp.runtime import arithmetic, lists
from pccp.runtime.agenda import Agenda
from pccp.runtime.blocked import Blocked, joined
from pccp.runtime.core import CoreTerm, Frame
from pccp.runtime.values import Seq
from pccp.support.errors import LimitError, NamedLawError

SEEDS: Final = 1 << 56
#: What seeding a generator and drawing from it costs, in steps of the engine.
STEPS_A_DRAW: Final = 300


@final
class SeededDraw:
    def __init__(self, name: str, parameters: list[float], seed: IntVar) -> None:
        self.name = name
        self.parameters = parameters
        self.seed = seed

    def value(self, term: CoreTerm) -> object:
        from numpy import errstate, random

        law = NAMED_LAWS[self.name]
        with errstate(all="ignore"):
            drawn = law.draw(random.default_rng(self.seed.low), self.parameters, 1).item()
        if not math.isfinite(drawn):
            raise too_large_for_a_double(term)
        return Fraction(drawn) if law.is_continuous else drawn


def too_large_for_a_double(term: CoreTerm) -> LimitError:
    return LimitError("a real here is too large for a double", term.place)


def name_of(values: object, weights: object) -> str | None:
    """Says which named law these parts of a law are, if any."""
    if isinstance(values, Domain) and weights is None and len(values.reals) == 2:
        return None if any(isinstance(end, float) for end in values.reals) else UNIFORM
    if isinstance(values, str) and isinstance(weights, Seq):
        return values if named_laws.is_named_law(values, weights.size()) else None
    return None


def refusal(name: str, term: CoreTerm) -> NamedLawError:
    law = "is a continuous law" if NAMED_LAWS[name].is_continuous else "has endless outcomes"
    message = f"{name} {law}, so it can only be sampled: use run without --exact, or sample"
    return NamedLawError(message, term.place)


def parameters_of(
    agenda: Agenda, name: str, values: object, given: object, term: CoreTerm, frame: Frame
) -> object:
    """Returns a list of doubles; or a `Blocked`, or `UNDEFINED`."""
    if isinstance(values, Domain):
        numbers: list[Any] = values.reals
    else:
        assert isinstance(given, Seq)
        numbers = [arithmetic.number(agenda, x, term, frame) for x in lists.items_of(agenda, given)]
        numbers = [
            x if isinstance(x, Blocked) else arithmetic.known(x, term, frame) for x in numbers
        ]
    blocked = [number for number in numbers if isinstance(number, Blocked)]
    if blocked:
        return joined(term, frame, blocked)
    if any(number is UNDEFINED for number in numbers):
        return UNDEFINED
    try:
        doubles = [float(meaning.enclosure(number, bounds_of)[0]) for number in numbers]
    except OverflowError:
        raise too_large_for_a_double(term) from None
    complaint = named_laws.complaint(name, doubles)
    if complaint is not None:
        raise term.error(complaint)
    return doubles
