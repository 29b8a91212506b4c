"""The steps of a program while it is being directed. Each register is written by one step."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from pccp.runtime.core import CoreTerm
from pccp.simulation.vectors.arithmetic import Operation
from pccp.simulation.vectors.kinds import Compound


class Register:
    """A value that will be known when the program runs."""

    __slots__ = ("is_list", "is_truth", "name", "shape", "square", "values")

    def __init__(self, *, is_truth: bool = False) -> None:
        self.is_truth = is_truth
        self.is_list = False
        #: For a part of a constant table, its length at each depth that has only one.
        self.shape: tuple[int, ...] = ()
        #: For a square root, what it is the root of.
        self.square: Operand = None
        #: For a draw, the user's name for it, and the values of its law if those are constants.
        self.name: str | None = None
        self.values: tuple[Any, ...] | None = None

    def is_boolean(self) -> bool:
        return self.is_truth or (self.values is not None and set(self.values) <= {0, 1})


#: A constant, a register, or a compound of operands.
Operand: TypeAlias = Any


class Branch(NamedTuple):
    #: It holds the number of the branch that each row takes.
    selector: Register
    number: int


@dataclass(slots=True, eq=False)
class Step:
    operation: Operation
    args: tuple[Operand, ...]
    guard: Operand
    results: list[Register]
    term: CoreTerm
    has_effect: bool


@dataclass(slots=True, eq=False)
class Call:
    routine: Routine
    args: tuple[Operand, ...]
    guard: Operand
    results: list[Register]
    term: CoreTerm
    has_effect: bool
    #: The branches that it stands in.
    path: tuple[Branch, ...]
    #: If set, the routine runs for each item of the first argument.
    is_loop: bool = False

    def excludes(self, other: Call) -> bool:
        taken = dict(other.path)
        return any(taken.get(index, number) != number for index, number in self.path)


@dataclass(slots=True, eq=False)
class Routine:
    """A procedure for one pattern of arguments, the body of a loop, or the query."""

    name: str
    parameters: list[Register] = field(default_factory=list)
    steps: list[Step | Call] = field(default_factory=list)
    results: list[Operand] = field(default_factory=list)

    def drop_unused(self) -> list[Register]:
        """Drops the steps that nothing needs. Returns the registers that no step here writes."""
        needed = dict.fromkeys(registers_in(self.results))
        kept = []
        for step in reversed(self.steps):
            if step.has_effect or any(result in needed for result in step.results):
                kept.append(step)
                for result in step.results:
                    needed.pop(result, None)
                needed |= dict.fromkeys(inputs_of(step))
        self.steps = kept[::-1]
        return [register for register in needed if register not in self.parameters]


def registers_in(operands: Iterable[Operand]) -> Iterator[Register]:
    for operand in operands:
        if type(operand) is Register:
            yield operand
        elif type(operand) is Compound and not operand.is_constant:
            yield from registers_in(operand.parts)


def inputs_of(step: Step | Call) -> Iterator[Register]:
    return registers_in((step.guard, *step.args))


def reached_from(main: Routine) -> list[Routine]:
    found = {main: None}
    pending = [main]
    while pending:
        for step in pending.pop().steps:
            if isinstance(step, Call) and step.routine not in found:
                found[step.routine] = None
                pending.append(step.routine)
    return list(found)
