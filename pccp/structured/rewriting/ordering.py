"""Orders steps so that each value is drawn just before it is used, and folds in that order."""

from __future__ import annotations

import functools
from collections.abc import Sequence

from pccp.simulation.direction.steps import (
    Call,
    Operand,
    Register,
    Routine,
    Step,
    reached_from,
    registers_in,
)
from pccp.structured.rewriting.copying import FOLDS, Copy, inputs_of, is_step_of, writers_in
from pccp.structured.rewriting.slicing import sliced


def on_demand(steps: Sequence[Step | Call], results: Sequence[Operand]) -> list[Step | Call]:
    """Returns a depth-first order. Tests go by their depth, which in a chain is their time."""
    writers = writers_in(steps)
    sources: dict[Step | Call, list[Step | Call]] = {}
    depths: dict[Step | Call, int] = {}
    used: set[Step | Call] = set()
    for step in steps:
        own = sources[step] = [writers[x] for x in inputs_of(step) if x in writers]
        depths[step] = 1 + max(map(depths.__getitem__, own), default=0)
        is_wide = len(step.args) > 2 and is_step_of(step, *FOLDS)
        own.sort(key=depths.__getitem__, reverse=not is_wide)
        used.update(own)
    wanted = [writers[x] for x in registers_in(results) if x in writers]
    used.update(wanted)
    roots = sorted((step for step in steps if step not in used), key=depths.__getitem__)
    order: dict[Step | Call, None] = {}
    pending = [(step, False) for step in reversed(roots + wanted)]
    while pending:
        step, is_ready = pending.pop()
        if is_ready:
            order[step] = None
        elif step not in order:
            pending += [(step, True), *[(x, False) for x in reversed(sources[step])]]
    return list(order)


def in_pairs(main: Routine, results: list[Operand]) -> Routine:
    """Returns a copy that has only what the results need, and two operands in each fold."""
    found = sliced(main, results)
    for routine in reached_from(found):
        _fold_in_pairs(routine)
    return found


def _fold_in_pairs(routine: Routine) -> None:
    """Takes the operands of each wide fold in the order in which the draws make them known."""
    times: dict[Register, int] = {}
    for time, step in enumerate(on_demand(routine.steps, routine.results)):
        own = [times.get(register, 0) for register in inputs_of(step)]
        times |= dict.fromkeys(step.results, time if step.has_effect else max(own, default=0))
    copy = Copy(routine)
    for step in routine.steps:
        if isinstance(step, Step) and step.operation in FOLDS and len(step.args) > 2:
            *firsts, last = sorted(step.args, key=lambda x: times.get(x, -1))
            write = functools.partial(copy.write, step.operation, step.term, guard=step.guard)
            step.args = functools.reduce(write, firsts), last
        copy.steps.append(step)
    routine.steps = copy.steps
