"""Turns routines into blocks: gives each operand a slot, and frees it after its last use."""

from __future__ import annotations

import functools
from typing import Any

from pccp.runtime.core import CoreTerm
from pccp.simulation.directed import Block, Calls, CallSite, Instruction
from pccp.simulation.direction import scheduling
from pccp.simulation.direction.emitter import UNGUARDED
from pccp.simulation.direction.steps import Call, Operand, Register, Routine, Step
from pccp.simulation.execution.context import require
from pccp.simulation.execution.laws import RANDOM
from pccp.simulation.vectors.arithmetic import Operation
from pccp.simulation.vectors.kinds import Compound


def laid_out(routines: list[Routine], term: CoreTerm, *, is_weighted: bool) -> Block:
    """Returns the block of the first routine."""
    blocks = {routine: Block(routine.name) for routine in routines}
    cycles = scheduling.cycles_of(routines)
    for routine in routines:
        stages = scheduling.stages_of(routine, cycles, in_turn=is_weighted)
        _Layout(routine, blocks).write(stages, term)
    return blocks[routines[0]]


@functools.cache
def _builder(kind: str) -> Operation:
    return lambda _, *parts: Compound(kind, parts)


class _Layout:
    def __init__(self, routine: Routine, blocks: dict[Routine, Block]) -> None:
        self._routine = routine
        self._blocks = blocks
        self._block = blocks[routine]
        self._slots: dict[object, int] = {}
        #: The position of the last instruction that uses each slot which is no constant.
        self._last_uses: dict[int, int] = {}
        for parameter in routine.parameters:
            self._slot(parameter, None)

    def write(self, stages: list[scheduling.Stage], term: CoreTerm) -> None:
        block = self._block
        repeats = scheduling.are_tail_calls(self._routine, stages)
        repeated: Call | None = None
        for number, (steps, calls) in enumerate(stages):
            together = scheduling.joined(calls, steps)
            for step in steps:
                self._step(step)
            if repeats and number == len(stages) - 2:
                repeated = together[0][0]
            elif together:
                sites = [self._site(*each) for each in together]
                self._add(
                    Calls(sites), [x for s in sites for x in (s.guard, *s.inputs, *s.outputs)]
                )
        block.results = tuple([self._slot(result, term) for result in self._routine.results])
        kept = set(block.results)
        if repeated is not None:
            block.repeat = self._site(repeated, [])
            kept |= {block.repeat.guard, *block.repeat.inputs}
        for slot, position in self._last_uses.items():
            if slot not in kept and block.frame[slot] is None:
                block.code[position].releases.append(slot)

    def _slot(self, operand: Operand, term: CoreTerm | None) -> int:
        key: Any = operand if type(operand) is Register else (type(operand), id(operand))
        if type(operand) is Compound and not operand.is_constant:
            assert term is not None
            key = Register()
            self._step(Step(_builder(operand.kind), operand.parts, 1, [key], term, False))
        if key not in self._slots:
            self._slots[key] = len(self._block.frame)
            self._block.frame.append(None if type(key) is Register else operand)
        return self._slots[key]

    def _step(self, step: Step) -> None:
        operation, term = step.operation, step.term
        inputs = tuple([self._slot(arg, term) for arg in step.args])
        guard, output = self._slot(step.guard, term), self._slot(step.results[0], term)
        takes_none = operation in UNGUARDED or operation is require
        traits = takes_none, operation in RANDOM, step.has_effect
        self._add(
            Instruction(operation, inputs, guard, output, term, *traits), [*inputs, guard, output]
        )

    def _site(self, call: Call, results: list[list[Register]]) -> CallSite:
        inputs = tuple([self._slot(arg, call.term) for arg in call.args])
        outputs = tuple([self._slot(sharing[0], call.term) for sharing in results])
        for slot, sharing in zip(outputs, results, strict=True):
            self._slots.update(dict.fromkeys(sharing, slot))
        guard = self._slot(call.guard, call.term)
        return CallSite(self._blocks[call.routine], inputs, guard, outputs, call.term, call.is_loop)

    def _add(self, instruction: Instruction | Calls, used: list[int]) -> None:
        self._last_uses.update(dict.fromkeys(used, len(self._block.code)))
        self._block.code.append(instruction)
