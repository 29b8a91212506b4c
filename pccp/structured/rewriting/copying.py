"""Writes a routine again step by step, so that a pass need only say what it changes."""

from __future__ import annotations

import collections
import dataclasses
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from pccp.model.expr import Op
from pccp.runtime.core import CoreTerm
from pccp.simulation.direction.steps import Call, Operand, Register, Routine, Step, registers_in
from pccp.simulation.vectors import logic
from pccp.simulation.vectors.arithmetic import OPERATIONS, Operation
from pccp.simulation.vectors.kinds import Compound

ADD, MULTIPLY = OPERATIONS[Op.SUM], OPERATIONS[Op.MUL]
MINIMUM, MAXIMUM = OPERATIONS[Op.MIN], OPERATIONS[Op.MAX]
#: The operands of these may be regrouped and reordered. Between passes a step may have many.
FOLDS = frozenset([ADD, MULTIPLY, MINIMUM, MAXIMUM, logic.both, logic.either])


def inputs_of(step: Step | Call) -> list[Register]:
    return list(dict.fromkeys(registers_in((step.guard, *step.args))))


def writers_in(steps: Iterable[Step | Call]) -> dict[Register, Step | Call]:
    return {result: step for step in steps for result in step.results}


def uses_in(routine: Routine) -> collections.Counter[Register]:
    uses = collections.Counter(registers_in(routine.results))
    for step in routine.steps:
        uses.update(registers_in((step.guard, *step.args)))
    return uses


def is_step_of(step: Step | Call | None, *operations: Operation) -> bool:
    return isinstance(step, Step) and step.operation in operations


class Copy:
    """Registers keep their identity, unless `images` replaces them."""

    def __init__(self, routine: Routine) -> None:
        self._routine = routine
        self.steps: list[Step | Call] = []
        self.images: dict[Register, Operand] = {}

    def image(self, operand: Operand) -> Operand:
        if type(operand) is Compound and not operand.is_constant:
            return Compound(operand.kind, tuple(map(self.image, operand.parts)))
        return self.images.get(operand, operand) if type(operand) is Register else operand

    def translated(self, step: Any) -> Any:
        if not self.images:
            return step
        args, guard = tuple(map(self.image, step.args)), self.image(step.guard)
        return dataclasses.replace(step, args=args, guard=guard)

    def keep(self, step: Step | Call) -> None:
        self.steps.append(self.translated(step))

    def write(
        self, operation: Operation, term: CoreTerm, *args: Operand, guard: Operand = 1
    ) -> Register:
        self.steps.append(Step(operation, args, guard, [Register()], term, False))
        return self.steps[-1].results[0]

    def finish(self) -> None:
        self._routine.steps = self.steps
        self._routine.results = list(map(self.image, self._routine.results))
        self._routine.drop_unused()


def exact_constant(value: Any) -> Any:
    return Fraction(value) if type(value) is float else value
