"""Arithmetic on values: a constant if it can be computed, and an expression if not."""

from __future__ import annotations

from fractions import Fraction

from pccp.engine.rationals import is_real
from pccp.engine.real_variable import RealVar
from pccp.engine.symbols import Coded, is_symbolic
from pccp.engine.variable import IntVar, unbounded
from pccp.model import meaning
from pccp.model.domain import Domain
from pccp.model.expr import UNDEFINED, Expr, Kind, Op
from pccp.model.integers import WORD
from pccp.model.operators import OPERATORS, Takes, kind_of
from pccp.runtime.agenda import Agenda
from pccp.runtime.blocked import (
    IN_ARITHMETIC,
    IN_SUBTRACTION,
    Blocked,
    guessing,
    has_pending,
    joined,
    until_known,
    variables_of,
)
from pccp.runtime.core import CONSTANT, CoreTerm, Frame
from pccp.runtime.values import (
    WILDCARD,
    LawValue,
    Ref,
    Seq,
    cannot_be_number,
    described,
    is_compound,
    make_list,
    resolve,
)


def number(agenda: Agenda, value: object, term: CoreTerm, frame: Frame) -> object:
    """The value as an operand of arithmetic, or a `Blocked`. `term` is where it stands."""
    if isinstance(value, (int, IntVar, Blocked)):
        return value
    if isinstance(value, Ref):
        return guessing(term, frame, [value], IN_ARITHMETIC)
    if value is WILDCARD:
        return unbounded(agenda.store)
    if isinstance(value, Coded) and not value.may_be_symbol():
        return value.as_integer()
    if cannot_be_number(value):
        raise term.error(f"a number is needed here, not {described(value)}")
    if not is_symbolic(value):
        return value
    value = known(value, term, frame)
    return number(agenda, value, term, frame)


def integer(agenda: Agenda, value: object, term: CoreTerm, frame: Frame) -> object:
    """Like `number`, for an integer operand. A real will do once it is known to be whole."""
    value = number(agenda, value, term, frame)
    if not is_real(value):
        return value
    value = known(value, term, frame)
    if not is_real(value):
        return value
    if not isinstance(value, Fraction):
        raise term.error("an integer is needed here, not an irrational number")
    if value.denominator != 1:
        raise term.error(f"an integer is needed here, not {described(value)}")
    return value.numerator


def known(value: object, term: CoreTerm, frame: Frame) -> object:
    """The value if it has no open variable at its top, and otherwise a `Blocked`."""
    if meaning.is_constant(value) or is_compound(value):
        return value
    if value is WILDCARD:
        raise term.error("a known value is needed here, and _ never has one")
    if (
        isinstance(value, (Expr, RealVar))
        and all(isinstance(part, RealVar) and part.pinned for part in variables_of(value))
        and not has_pending(value)
    ):
        return meaning.value_of(value, resolve)
    return until_known(term, frame, value)


def compute(agenda: Agenda, op: Op, values: list[object], term: CoreTerm, frame: Frame) -> object:
    """Applies an operator to the values of the term's arguments, or to its only one's items."""
    operands: list[object] = []
    blocked: list[Blocked] = []
    real = False
    for i, value in enumerate(values):
        if not isinstance(value, (int, IntVar)):
            place = term.args[i if len(term.args) > 1 else 0]
            takes = OPERATORS[op].takes
            if takes is Takes.NUMBERS or (takes is Takes.NUMBER_AND_INTEGER and i == 0):
                value = number(agenda, value, place, frame)
            else:
                value = integer(agenda, value, place, frame)
            if isinstance(value, Blocked):
                blocked.append(value)
            real = real or is_real(value)
        operands.append(value)
    if blocked:
        whole = joined(term, frame, blocked)
        whole.real = whole.real or real or kind_of(op, False) is Kind.REAL
        return whole
    if op is Op.SUM and term.flags:
        for i, subtracted in enumerate(term.flags):
            if subtracted:
                operands[i] = _applied(agenda, Op.SCALE, [-1, operands[i]], is_real(operands[i]))
    elif op is Op.MUL and term.args[0].tag == CONSTANT:
        op = Op.SCALE
    elif op is Op.MUL and term.args[1].tag == CONSTANT:
        op = Op.SCALE
        operands.reverse()
    return _applied(agenda, op, operands, real)


def _applied(agenda: Agenda, op: Op, operands: list[object], real: bool) -> object:
    constant = True
    for operand in operands:
        if operand is UNDEFINED:
            return meaning.apply(op, operands)
        constant = constant and meaning.is_constant(operand)
    if not constant:
        return Expr(op, operands, kind_of(op, real))
    result = meaning.apply(op, operands)
    if isinstance(result, int):
        if not -WORD < result < WORD:
            agenda.charge(result.bit_length() >> 9)
    elif isinstance(result, Fraction):
        agenda.charge((result.numerator.bit_length() + result.denominator.bit_length()) >> 7)
    return result


def add(agenda: Agenda, values: list[object], term: CoreTerm, frame: Frame) -> object:
    """Evaluates a sum, or a law `Values - Weights`, which is spelt like a subtraction."""
    flags = term.flags
    if len(values) == 2:
        left, right = values[0], values[1]
        if isinstance(left, int) and isinstance(right, int):
            result = left - right if flags[1] else left + right
            if -WORD < result < WORD:
                return result
    if len(values) not in (2, 3) or flags[0] or not flags[1] or not flags[-1]:
        return compute(agenda, Op.SUM, values, term, frame)
    first, second = values[0], values[1]
    if isinstance(first, LawValue) and len(values) == 2:
        # `Law - Q` only names the open end of the weights.
        return first
    may_be_law = _may_be_list(first) and _may_be_list(second)
    if isinstance(first, int) and isinstance(second, Seq):
        raise term.args[1].error(
            "a number is needed here, not a list; a law needs brackets, as in (1..6) - Weights"
        )
    if may_be_law and (is_compound(first) or is_compound(second)):
        return LawValue(make_list([first, second]))
    difference = compute(agenda, Op.SUM, values, term, frame)
    if may_be_law and isinstance(difference, Blocked):
        difference.guess_rank = max(difference.guess_rank, IN_SUBTRACTION)
    return difference


def _may_be_list(value: object) -> bool:
    return isinstance(value, (Seq, Domain, LawValue, Ref, Blocked))
