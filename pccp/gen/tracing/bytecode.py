"""Reads CPython bytecode, to find the operands of the instruction that a frame is about to run.

Python does not show a frame's value stack. So an operand is computed again if it is a variable, a
constant, or an attribute or item of one. Of any other, only the variables that it uses are known.
"""

from __future__ import annotations

import bisect
import dis
import functools
import operator
import sys
from collections.abc import Callable, Iterator, Sequence
from types import CodeType, FrameType
from typing import Any, NamedTuple

_VARIABLE_LOADS = ("LOAD_FAST", "LOAD_DEREF", "LOAD_GLOBAL", "LOAD_NAME", "LOAD_CLOSURE")
_JUMPS = frozenset(dis.hasjrel + dis.hasjabs)
#: The slot that a call keeps beside its function.
NULL = object()


class BytecodeStep(NamedTuple):
    """An instruction, or a part of one, under a name that all versions of Python share."""

    name: str
    argument: Any
    stack_effect: int


class Unknown(NamedTuple):
    """An operand that cannot be computed again, with the values that it was made from."""

    sources: list[object]


class Disassembly:
    """The steps of a code object."""

    def __init__(self, code: CodeType) -> None:
        self.steps: list[BytecodeStep] = []
        #: The position of each instruction's last step, by the instruction's offset.
        self.positions: dict[int, int] = {}
        prefixes: list[int] = []
        effect = 0
        instructions = list(dis.get_instructions(code))
        self._offsets = [instruction.offset for instruction in instructions]
        self._raising = _raising_offsets(instructions)
        for instruction in instructions:
            if instruction.is_jump_target:
                self.steps.append(BytecodeStep("label", None, 0))
            prefixes.append(instruction.offset)
            effect += dis.stack_effect(instruction.opcode, instruction.arg, jump=False)
            if instruction.opname not in ("EXTENDED_ARG", "PRECALL", "KW_NAMES", "NOP"):
                self.steps += _steps(instruction, effect)
                self.positions |= dict.fromkeys(prefixes, len(self.steps) - 1)
                prefixes, effect = [], 0

    def operands(
        self, frame: FrameType, end: int, count: int, attribute: Callable[[Any, str], Any] = getattr
    ) -> list[Any]:
        """The `count` values on top of the stack before the step at `end`."""
        variables = frame.f_locals
        found: list[Any] = []
        while len(found) < count and (start := self._start_of_operand(end)) is not None:
            found.append(evaluated(self.steps[start:end], frame, variables, attribute))
            end = start
        while len(found) < count:
            found.append(Unknown(list(variables.values())))
        return found[::-1]

    def _start_of_operand(self, end: int) -> int | None:
        depth = 0
        for position in reversed(range(end)):
            step = self.steps[position]
            if step.name in ("label", "jump", "COPY", "SWAP"):
                break
            depth += step.stack_effect
            if depth > 0:
                pushes_only = step.name in ("variable", "constant") or step.name.startswith("BUILD")
                return position if pushes_only else None
        return None

    def is_raising(self, offset: int) -> bool:
        """Whether every way on from the instruction ends in a `raise` or a failed `assert`."""
        return self._instruction_at(offset) in self._raising

    def position_at(self, offset: int) -> int:
        return self.positions.get(self._instruction_at(offset), len(self.steps))

    def _instruction_at(self, offset: int) -> int:
        """During a call, a frame's offset may lie in the cache that follows the instruction."""
        return self._offsets[bisect.bisect_right(self._offsets, offset) - 1]


def _raising_offsets(instructions: list[dis.Instruction]) -> set[int]:
    raising: set[int] = set()
    is_raising = False
    for each in reversed(instructions):
        if each.opname == "RAISE_VARARGS":
            is_raising = True
        elif each.opname.startswith(("RETURN", "YIELD", "RERAISE")):
            is_raising = False
        elif each.opcode in _JUMPS:
            is_raising = each.argval in raising and (is_raising or each.opname == "JUMP_FORWARD")
        if is_raising:
            raising.add(each.offset)
    return raising


disassembly_of = functools.lru_cache(maxsize=1024)(Disassembly)


def is_generated(code: CodeType) -> bool:
    """Whether it is a method that `dataclasses` wrote."""
    return code.co_qualname.startswith("__create_fn__")


def _steps(instruction: dis.Instruction, effect: int) -> Iterator[BytecodeStep]:
    name, argument = instruction.opname, instruction.argval
    null = BytecodeStep("constant", NULL, 1)
    if name.startswith(_VARIABLE_LOADS):
        names = argument if isinstance(argument, tuple) else (argument,)
        loads, nulls = (
            [BytecodeStep("variable", each, 1) for each in names],
            [null] * (effect - len(names)),
        )
        yield from loads + nulls if sys.version_info >= (3, 13) else nulls + loads
    elif name == "STORE_FAST_LOAD_FAST":
        yield from (
            BytecodeStep("STORE_FAST", argument[0], -1),
            BytecodeStep("variable", argument[1], 1),
        )
    elif name in ("LOAD_CONST", "LOAD_SMALL_INT"):
        yield BytecodeStep("constant", argument, 1)
    elif name == "PUSH_NULL":
        yield null
    elif name in ("LOAD_ATTR", "LOAD_METHOD"):
        yield from (BytecodeStep("attribute", argument, 0), *[null] * effect)
    elif name in ("BINARY_SUBSCR", "BINARY_OP"):
        yield BytecodeStep("operator", instruction.argrepr or "[]", -1)
    elif instruction.opcode in _JUMPS:
        yield BytecodeStep("jump", name, effect)
    else:
        yield BytecodeStep(name, argument, effect)


def evaluated(
    steps: Sequence[BytecodeStep],
    frame: FrameType,
    variables: dict[str, Any],
    attribute: Callable[[Any, str], Any] = getattr,
) -> Any:
    """The value that the steps push, or an `Unknown`."""

    def value(name: str) -> Any:
        if name in variables:
            return variables[name]
        return frame.f_globals.get(name, frame.f_builtins.get(name))

    stack: list[Any] = []
    try:
        for name, argument, _ in steps:
            if name == "variable":
                stack.append(value(argument))
            elif name == "constant":
                stack.append(argument)
            elif name == "attribute":
                stack.append(attribute(stack.pop(), argument))
            elif name == "BUILD_TUPLE" and argument:
                stack[-argument:] = [tuple(stack[-argument:])]
            elif name == "operator" and argument == "[]" and type(stack[-2]) in (list, tuple, dict):
                stack[-2:] = [operator.getitem(*stack[-2:])]
            elif name == "operator" and argument == "|" and isinstance(stack[-1], type):
                stack[-2:] = [operator.or_(*stack[-2:])]
            else:
                break
        else:
            return stack[-1]
    except Exception:
        pass
    return Unknown([value(step.argument) for step in steps if step.name == "variable"])
