"""Refuses a program for which vectors could give another answer than the engine.

A vector has one kind for all its rows, and holds an irrational number as a double. The engine
tells 2 from 2.0 at the end of a range, and encloses an irrational number in an interval.
"""

from __future__ import annotations

import functools
import operator
from collections.abc import Iterable, Iterator
from fractions import Fraction

from pccp.model.domain import Domain
from pccp.model.expr import Op
from pccp.model.named_laws import NAMED_LAWS
from pccp.model.operators import OPERATORS, Gives, Takes
from pccp.runtime import core
from pccp.simulation.direction.steps import Call, Operand, Register, Routine, Step
from pccp.simulation.execution import laws
from pccp.simulation.vectors import arithmetic, functions, lists, logic, records
from pccp.simulation.vectors.kinds import LAW, LIST, RANGE, Compound, is_kind, is_record
from pccp.support.errors import Place, UnsupportedError

# What a register, or an item of it at any depth, may be.
_INTEGER, _FRACTION, _DOUBLE, _IRRATIONAL, _CONTINUOUS_LAW, _POISSON = (1 << x for x in range(6))
# Whether the register may be a list, a domain or a law, and whether an item of it may be.
_COMPOUND, _NESTED = 1 << 6, 1 << 7
_REAL = _FRACTION | _DOUBLE | _IRRATIONAL

_OPS = {operation: op for op, operation in arithmetic.OPERATIONS.items()}
_OPS[arithmetic.subtract] = Op.SUM
_PICKS = {lists.item, records.field, records.entry}
_FROM_THE_FIRST = {*_PICKS, lists.rest, lists.front, lists.filtered}
_INTEGERS = {lists.length, logic.first_true, logic.position, logic.branch, laws.draw_binomial}
_INTEGERS |= {functions.floor, functions.popcount}


class Precision:
    def __init__(self, routines: list[Routine]) -> None:
        self._kinds: dict[Register, int] = {}
        self._of_constant = functools.cache(self._of_compound)
        self._steps = [step for routine in routines for step in routine.steps]
        while sum([self._widen(*pair) for step in self._steps for pair in self._flows(step)]):
            pass

    def has_named_laws(self) -> bool:
        """Whether it may draw from a law that no other method can list."""
        draws = (x for x in self._steps if isinstance(x, Step) and x.operation is laws.draw)
        return any(self._of(step.args[0]) & (_CONTINUOUS_LAW | _POISSON) for step in draws)

    def has_one_shape(self, operand: Operand) -> bool:
        if is_kind(operand, LIST) or is_record(operand):
            return all(map(self.has_one_shape, operand.parts))
        return not self._of(operand) & _COMPOUND

    def check(self, shown: Iterable[Operand], place: Place) -> None:
        for step in self._steps:
            if any(map(self._is_unclear, _ranges_in(step.args))):
                reason = "an end of this range is an integer in some runs and a real in others"
                raise UnsupportedError(reason, step.term.place)
            is_test = isinstance(step, Step) and (
                step.results[0].is_truth or step.operation is functions.floor
            )
            if is_test and self._is_rounded(step.args) and not _is_sign_test(step):
                raise UnsupportedError("this compares an irrational number", step.term.place)
        if any(
            self._is_rounded([value]) or any(map(self._is_unclear, _ranges_in([value])))
            for value in shown
        ):
            raise UnsupportedError("a shown value may be irrational", place)

    def _is_rounded(self, operands: Iterable[Operand]) -> bool:
        return self._of_all(operands) & (_IRRATIONAL | _DOUBLE) == _IRRATIONAL

    def _is_unclear(self, span: Compound) -> bool:
        ends = list(map(self._of, span.parts))
        return all(end & _INTEGER for end in ends) and any(end & _REAL for end in ends)

    def _widen(self, register: Register, kinds: int) -> bool:
        old = self._kinds.get(register, 0)
        self._kinds[register] = old | kinds
        return old | kinds != old

    def _flows(self, step: Step | Call) -> Iterator[tuple[Register, int]]:
        if isinstance(step, Step):
            yield step.results[0], self._of_result(step)
            return
        given, results = list(map(self._of, step.args)), list(map(self._of, step.routine.results))
        if step.is_loop:
            given[0], results = _of_item(given[0]), list(map(_of_list, results))
        yield from zip(step.routine.parameters, given, strict=True)
        yield from zip(step.results, results, strict=True)

    def _of_result(self, step: Step) -> int:
        operation, args = step.operation, step.args
        if step.results[0].is_truth or operation in _INTEGERS or operation is arithmetic.whole:
            return _INTEGER
        kinds = self._of_all(
            args[:1] if operation in _FROM_THE_FIRST else args[operation is logic.picked :]
        )
        if operation is laws.draw:
            return kinds & _INTEGER | (_DOUBLE if kinds & _CONTINUOUS_LAW else 0)
        if operation is laws.range_law:
            return _INTEGER | _COMPOUND
        if operation is functions.call_python:
            return kinds & _DOUBLE | _INTEGER | _FRACTION | _COMPOUND | _NESTED
        if operation in _PICKS:
            return _of_item(kinds)
        if operation in lists.AGGREGATES.values():
            return kinds & _REAL | _INTEGER
        if operation not in _OPS:
            return kinds | (_COMPOUND if operation is logic.by_the_engine else 0)
        row = OPERATORS[_OPS[operation]]
        if row.takes is Takes.INTEGERS:
            return _INTEGER
        if row.gives is Gives.IRRATIONAL:
            return kinds & _DOUBLE | (_IRRATIONAL if kinds & ~_DOUBLE else 0)
        if row.gives is Gives.FRACTION:
            return kinds & _REAL | _FRACTION
        return kinds if all(self._of(arg) & _INTEGER for arg in args) else kinds & ~_INTEGER

    def _of_all(self, operands: Iterable[Operand]) -> int:
        return functools.reduce(operator.or_, map(self._of, operands), 0)

    def _of(self, operand: Operand) -> int:
        if type(operand) is Compound:
            return (self._of_constant if operand.is_constant else self._of_compound)(operand)
        if type(operand) is Register:
            return self._kinds.get(operand, 0)
        if type(operand) is Domain:
            return _INTEGER | _COMPOUND
        return _FRACTION if type(operand) is Fraction else 0 if operand is None else _INTEGER

    def _of_compound(self, compound: Compound) -> int:
        if compound.kind == LAW:
            first = compound.parts[0]
            if first not in NAMED_LAWS:
                return self._of(first) | _COMPOUND
            return _COMPOUND | (
                _CONTINUOUS_LAW if NAMED_LAWS[first].is_continuous else _POISSON | _INTEGER
            )
        kinds = self._of_all(compound.parts)
        return _of_list(_CONTINUOUS_LAW if compound.kind == RANGE and kinds & _REAL else kinds)


def _of_list(kinds: int) -> int:
    return kinds | _COMPOUND | (_NESTED if kinds & _COMPOUND else 0)


def _of_item(kinds: int) -> int:
    return kinds if kinds & _NESTED else kinds & ~_COMPOUND


def _is_sign_test(step: Step | Call) -> bool:
    """Whether it only says where a quotient, a root or a logarithm is defined."""
    return step.term.tag == core.ARITHMETIC and 0 in step.args


def _ranges_in(operands: Iterable[Operand]) -> Iterator[Compound]:
    for operand in operands:
        if type(operand) is Compound and not operand.is_constant:
            yield from [operand] if operand.kind == RANGE else _ranges_in(operand.parts)
