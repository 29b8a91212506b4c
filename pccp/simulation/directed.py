"""A directed program: blocks of instructions, each of which needs only what earlier ones gave.

A block has no jumps. Each instruction has a guard, which says in which rows it counts, and the
branches of an `if` meet again in an instruction that picks between their results. All operands are
slots of the block's frame.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from pccp.runtime.core import CoreTerm
from pccp.simulation.vectors.arithmetic import Operation


@dataclass(slots=True)
class Instruction:
    operation: Operation
    inputs: tuple[int, ...]
    guard: int
    output: int
    term: CoreTerm
    #: If not, the output is None whenever an input is.
    takes_none: bool
    is_random: bool
    #: Whether it draws, weighs or fails runs.
    has_effect: bool
    #: The slots that nothing reads after this.
    releases: list[int] = field(default_factory=list)


@dataclass(slots=True)
class CallSite:
    block: Block
    inputs: tuple[int, ...]
    guard: int
    outputs: tuple[int, ...]
    term: CoreTerm
    #: If set, the first input is a list. The block runs for each item, and its results are lists.
    is_loop: bool


@dataclass(slots=True)
class Calls:
    """Calls that do not need each other's results. Those of one block are made as one."""

    sites: list[CallSite]
    releases: list[int] = field(default_factory=list)


@dataclass(slots=True, eq=False)
class Block:
    name: str
    #: A new frame, which has the constants. The arguments go in its first slots.
    frame: list[Any] = field(default_factory=list)
    code: list[Instruction | Calls] = field(default_factory=list)
    results: tuple[int, ...] = ()
    #: A call of the block itself as its last act. Where its guard holds, the block starts again.
    repeat: CallSite | None = None
