"""`floor` and `popcount` of values that are not known, in terms of the engine's operators."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any, Final

from pccp.engine.rationals import FractionSplitter, Ratio, is_continuous, is_real
from pccp.engine.real_variable import bounds_of
from pccp.engine.store import ON_DOMAIN
from pccp.model import enclosures, meaning
from pccp.model.enclosures import Interval, is_open_ended
from pccp.model.expr import UNDEFINED, Op, integer, truth
from pccp.model.operators import may_be_undefined
from pccp.model.reals import definedness
from pccp.runtime import arithmetic
from pccp.runtime.agenda import Agenda
from pccp.runtime.blocked import Blocked, variables_of
from pccp.runtime.core import CoreTerm, Frame
from pccp.support.errors import UnsupportedError

#: A sum with a term for each integer or bit is made only once there are at most this many.
_MOST_TERMS: Final = 1024


def floor(agenda: Agenda, given: object, term: CoreTerm, frame: Frame) -> object:
    value = arithmetic.number(agenda, given, term.args[0], frame)
    if not is_real(value):
        return value
    if isinstance(value, Fraction):
        return math.floor(value)
    parts: set[object] = set()
    variables = variables_of(value, parts)
    # A model has no variables for the two sides of a quotient whose divisor varies.
    is_opaque = any(isinstance(part, Ratio) and not part.denominator.is_fixed() for part in parts)
    if not (is_opaque or is_continuous(value)):
        top, bottom = FractionSplitter(_itself).split(value)
        return meaning.make(Op.DIV, top, bottom)
    reach = meaning.enclosure(value, _bounds)
    if enclosures.is_empty(reach):
        return UNDEFINED
    if is_open_ended(reach[0]) or is_open_ended(reach[1]) or reach[1] - reach[0] > _MOST_TERMS:
        if not variables:
            raise UnsupportedError("this irrational number is too large to round", term.place)
        return Blocked(term, frame, variables, ON_DOMAIN)
    least, most = math.floor(reach[0]), math.floor(reach[1])
    terms: list[object] = [truth(Op.LE, [step, value]) for step in range(least + 1, most + 1)]
    found = meaning.make(Op.SUM, least, *terms)
    return integer(Op.ELEMENT, [definedness(value), found]) if may_be_undefined(value) else found


def popcount(agenda: Agenda, given: object, term: CoreTerm, frame: Frame) -> object:
    """A negative number has no end of ones, so it is undefined."""
    value = arithmetic.integer(agenda, given, term.args[0], frame)
    if isinstance(value, int):
        number: Any = value
        return UNDEFINED if value < 0 else number.bit_count()
    if isinstance(value, Blocked) or value is UNDEFINED:
        return value
    low, high = meaning.enclosure(value, _bounds)
    if high < 0:
        return UNDEFINED
    if is_open_ended(high) or int(high).bit_length() > _MOST_TERMS:
        return Blocked(term, frame, variables_of(value), ON_DOMAIN)
    bits: list[object] = [
        integer(Op.BIT_AND, [integer(Op.SHIFT_RIGHT, [value, place]), 1])
        for place in range(max(1, int(high).bit_length()))
    ]
    found = integer(Op.SUM, bits)
    return integer(Op.ELEMENT, [truth(Op.LE, [0, value]), found]) if low < 0 else found


def _itself(operand: object) -> object:
    return operand


def _bounds(variable: Any) -> Interval:
    if not isinstance(variable, Ratio):
        return bounds_of(variable)
    low, high = variable.bound(False), variable.bound(True)
    return -math.inf if low is None else low, math.inf if high is None else high
