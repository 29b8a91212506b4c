"""Encodes a routine's steps as gates. Each value of a register gets a literal."""

from __future__ import annotations

import functools
import itertools
import math
from fractions import Fraction
from typing import Any

from pccp.backends.sat.formula import FALSE, TRUE
from pccp.model.expr import Op
from pccp.simulation.direction.steps import Call, Operand, Register, Routine, Step, registers_in
from pccp.simulation.execution.context import require
from pccp.simulation.execution.laws import RANDOM
from pccp.simulation.vectors import logic
from pccp.simulation.vectors.arithmetic import OPERATIONS
from pccp.simulation.vectors.kinds import is_constant
from pccp.simulation.vectors.scalars import Rows
from pccp.structured.laws import LAWS, law_of
from pccp.structured.logic.netlist import Netlist
from pccp.structured.problem import instantiated
from pccp.structured.rewriting.copying import ADD, FOLDS, exact_constant, is_step_of
from pccp.support.errors import UnsupportedError

#: A step with more combinations of inputs than this is arithmetic, which other methods do better.
_MOST_COMBINATIONS = 64
_MOST_VALUES = 8
_COMPARISONS = (OPERATIONS[Op.LE], OPERATIONS[Op.LT], logic.equal)
ARITHMETIC = "it is not only logic"

#: The literal for each value.
Options = dict[Any, int]


def is_independent(step: Step | Call) -> bool:
    """Whether it is no draw, or one with few values whose law no other draw changes."""
    if not isinstance(step, Step) or step.operation not in LAWS:
        return True
    is_fixed = all(map(is_constant, step.args))
    return is_fixed and len(law_of(step, step.args).values) <= _MOST_VALUES


class Encoding:
    def __init__(self, routine: Routine) -> None:
        self.gates = Netlist()
        self.draws: dict[Register, Options] = {}
        self._options: dict[Register, Options] = {}
        #: The sums that are spelt out only if more than a comparison needs them.
        self._sums: dict[Register, Step] = {}
        for step in routine.steps:
            assert isinstance(step, Step)
            self._encode(step)

    def options(self, operand: Operand) -> Options:
        if type(operand) is not Register:
            return self._combined([operand], lambda value: value)
        if operand not in self._options:
            self._options[operand] = self._applied(self._sums[operand])
        return self._options[operand]

    def _truth(self, operand: Operand) -> int:
        return self.options(operand).get(1, FALSE)

    def _require(self, guard: Operand, literal: int) -> None:
        if (holds := self.gates.any([self._truth(guard) ^ 1, literal])) != TRUE:
            self.gates.required.append(holds)

    def _encode(self, step: Step) -> None:
        operation, [result] = step.operation, step.results
        if operation in LAWS:
            self._options[result] = self._drawn(step)
            if operation in RANDOM:
                self.draws[result] = self._options[result]
        elif operation is require:
            self._require(step.guard, self._truth(step.args[0]))
        elif operation in (logic.both, logic.either):
            join = self.gates.all if operation is logic.both else self.gates.any
            self._options[result] = _of_truth(join(list(map(self._truth, step.args))))
        elif operation is ADD:
            self._sums[result] = step
        elif is_step_of(step, *_COMPARISONS) and (literal := self._compared(step)) is not None:
            self._options[result] = _of_truth(literal)
        else:
            self._options[result] = self._applied(step)

    def _drawn(self, step: Step) -> Options:
        """Each value but the last has a coin, which is tossed if the earlier ones have failed."""
        law, found = law_of(step, step.args), {}
        rest, left = TRUE, law.total
        for value, weight in zip(law.values, law.weights, strict=True):
            coin = self.gates.coin(Fraction(weight, left)) if weight < left else TRUE
            found[value] = self.gates.all([rest, coin])
            rest, left = self.gates.all([rest, coin ^ 1]), left - weight
        self._require(step.guard, rest ^ 1)
        return found or {0: TRUE}

    def _applied(self, step: Step) -> Options:
        def apply(*args: Any) -> Any:
            return exact_constant(step.operation(Rows(step.term), *args))

        if step.operation not in FOLDS:
            return self._combined(list(step.args), apply)

        def fold(left: Operand, right: Operand) -> Register:
            self._options[both := Register()] = self._combined([left, right], apply)
            return both

        return self.options(functools.reduce(fold, step.args))

    def _combined(self, operands: list[Operand], function: Any) -> Options:
        registers = list(dict.fromkeys(registers_in(operands)))
        choices = [list(self.options(register).items()) for register in registers]
        if math.prod(map(len, choices)) > _MOST_COMBINATIONS:
            raise UnsupportedError(ARITHMETIC)
        ways: dict[Any, list[list[int]]] = {}
        for row in itertools.product(*choices):
            values = {register: pair[0] for register, pair in zip(registers, row, strict=True)}
            value = function(*[instantiated(operand, values) for operand in operands])
            ways.setdefault(0 if value is None else value, []).append([pair[1] for pair in row])
        *rare, commonest = sorted(ways, key=lambda value: len(ways[value]))
        found = {x: self.gates.any(list(map(self.gates.all, ways[x]))) for x in rare}
        return found | {commonest: self.gates.any(list(found.values())) ^ 1}

    def _compared(self, step: Step) -> int | None:
        """Returns a threshold for a sum of whole numbers against one, if the step is that."""
        is_left = step.args[0] in self._sums
        total, bound = step.args if is_left else step.args[::-1]
        if type(bound) is not int or total not in self._sums:
            return None
        literals, weights = [], []
        for options in map(self.options, self._sums[total].args):
            if set(map(type, options)) != {int}:
                return None
            least = min(options)
            bound -= least
            literals += [literal for value, literal in options.items() if value > least]
            weights += [value - least for value in options if value > least]
        reaches = functools.partial(self.gates.reaches, literals, weights)
        if step.operation is logic.equal:
            return self.gates.all([reaches(bound), reaches(bound + 1) ^ 1])
        is_strict = step.operation is OPERATIONS[Op.LT]
        return reaches(bound + 1 - is_strict) ^ 1 if is_left else reaches(bound + is_strict)


def _of_truth(literal: int) -> Options:
    return {0: literal ^ 1, 1: literal}
