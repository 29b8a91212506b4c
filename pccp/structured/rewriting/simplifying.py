"""Folds irrational constants, opens aggregates, and makes one draw of those that exclude others."""

from __future__ import annotations

import dataclasses
from contextlib import suppress

from pccp.model.expr import Op
from pccp.simulation.direction.steps import Call, Operand, Register, Routine, Step
from pccp.simulation.execution import laws
from pccp.simulation.execution.context import require
from pccp.simulation.vectors import lists, logic, numbers
from pccp.simulation.vectors.arithmetic import OPERATIONS
from pccp.simulation.vectors.kinds import LIST, is_constant, is_kind, list_of
from pccp.simulation.vectors.scalars import Rows
from pccp.structured.rewriting.copying import (
    FOLDS,
    Copy,
    exact_constant,
    is_step_of,
    uses_in,
    writers_in,
)
from pccp.support.errors import Error

_AGGREGATED = {operation: OPERATIONS[op] for op, operation in lists.AGGREGATES.items()}
#: These need no guard. Without one, the condition of a branch does not depend on earlier ones.
_TOTAL = (logic.equal, logic.position)
IRRATIONAL = frozenset(OPERATIONS[op] for op in (Op.SQRT, Op.EXP, Op.LOG, Op.SIN, Op.COS))


def simplify(routine: Routine) -> None:
    copy, uses = Copy(routine), uses_in(routine)
    writers: dict[Register, Step | Call] = {}
    dropped: set[Step | Call] = set()
    for step in map(copy.translated, routine.steps):
        if isinstance(step, Step) and not step.has_effect:
            if (value := _constant_value(step)) is not None:
                copy.images[step.results[0]] = value
                continue
            if step.operation in _TOTAL:
                step = dataclasses.replace(step, guard=1)
            elif step.operation in _AGGREGATED:
                step = _opened(step)
            elif step.operation is logic.picked and (draws := _own_draws(step, writers, uses)):
                dropped.update(filter(None, draws))
                step = _one_draw(step, draws, writers, copy)
        copy.steps.append(step)
        writers.update(dict.fromkeys(step.results, step))
    copy.steps = [step for step in copy.steps if step not in dropped]
    copy.finish()


def open_aggregates(routine: Routine) -> None:
    routine.steps = [
        _opened(step) if isinstance(step, Step) and step.operation in _AGGREGATED else step
        for step in routine.steps
    ]


def _opened(step: Step) -> Step:
    """An aggregate of a list that is spelt out is a fold of its items."""
    if not is_kind(step.args[0], LIST):
        return step
    fold, parts = _AGGREGATED[step.operation], step.args[0].parts
    args = parts * 2 if len(parts) == 1 and fold is not OPERATIONS[Op.SUM] else parts
    return dataclasses.replace(step, operation=fold, args=(*args, 0)[: max(2, len(args))])


def _constant_value(step: Step) -> Operand:
    if all(map(is_constant, step.args)):
        with suppress(Error, ArithmeticError):
            value = exact_constant(step.operation(Rows(step.term), *step.args))
            return value if is_constant(value) else None
    return None


def _own_draws(
    pick: Step, writers: dict[Register, Step | Call], uses: dict[Register, int]
) -> list[Step | None]:
    """Returns the draw of each branch, if each option is one that only its branch makes."""
    index, *options = pick.args
    draws: list[Step | None] = []
    outer_guards = set()
    for number, option in enumerate(options):
        draw = writers.get(option) if type(option) is Register and uses[option] == 1 else None
        branch = writers.get(draw.guard) if draw and type(draw.guard) is Register else None
        if option is None:
            draws.append(None)
        elif (
            isinstance(draw, Step)
            and draw.operation is laws.draw
            and is_step_of(branch, logic.branch)
            and branch is not None
            and branch.args[1:] == (index, number)
        ):
            draws.append(draw)
            outer_guards.add(branch.args[0])
        else:
            return []
    return draws if len(outer_guards) == 1 else []


def _one_draw(
    pick: Step, draws: list[Step | None], writers: dict[Register, Step | Call], copy: Copy
) -> Step:
    some = next(filter(None, draws))
    options = [(draw or some).args[0] for draw in draws]
    law = copy.write(logic.picked, pick.term, pick.args[0], *options)
    drawn, own = pick.results[0], [draw.results[0].values for draw in draws if draw]
    drawn.name = some.results[0].name
    if None not in own:
        drawn.values = tuple(dict.fromkeys(value for each in own for value in each or ()))
    guard = writers[some.guard].args[0]
    return Step(laws.draw, (law,), guard, pick.results, some.term, True)


def flatten(routine: Routine) -> None:
    """Makes one step of nested sums, or of any other fold, whose parts nothing else uses."""
    uses, writers = uses_in(routine), writers_in(routine.steps)
    inner: set[Step | Call] = set()
    for step in reversed(routine.steps):
        if isinstance(step, Step) and step.operation in FOLDS and step not in inner:
            pending, args = list(reversed(step.args)), []
            while pending:
                arg = pending.pop()
                writer = writers.get(arg) if type(arg) is Register and uses[arg] == 1 else None
                if writer and is_step_of(writer, step.operation) and writer.guard is step.guard:
                    inner.add(writer)
                    pending += reversed(writer.args)
                else:
                    args.append(arg)
            step.args = tuple(args)
    routine.steps = [step for step in routine.steps if step not in inner]


def split_requirements(routine: Routine) -> None:
    """Requires each part of a conjunction by itself, so that a run fails as soon as it can."""
    writers, copy = writers_in(routine.steps), Copy(routine)
    for step in routine.steps:
        writer = writers.get(step.args[0]) if is_step_of(step, require) else None
        if writer is not None and is_step_of(writer, logic.both):
            copy.steps += [
                Step(require, (part,), step.guard, [Register()], step.term, True)
                for part in writer.args
            ]
        else:
            copy.steps.append(step)
    copy.finish()


def spell_out_sorts(routine: Routine) -> None:
    """Sorts by insertion. Where only some ranks are used, only their neighbours are then kept."""
    copy = Copy(routine)
    minimum, maximum = OPERATIONS[Op.MIN], OPERATIONS[Op.MAX]
    for step in map(copy.translated, routine.steps):
        items: Operand = step.args[0] if step.args else None
        if is_step_of(step, lists.sort) and is_kind(items, LIST) and len(items.parts) > 1:
            ordered = [items.parts[0]]
            for new in items.parts[1:]:
                lows = [copy.write(minimum, step.term, x, new, guard=step.guard) for x in ordered]
                pairs = zip(ordered, [*lows[1:], new], strict=True)
                highs = [copy.write(maximum, step.term, *x, guard=step.guard) for x in pairs]
                ordered = [lows[0], *highs]
            copy.images[step.results[0]] = list_of(ordered)
        else:
            keep_or_look_up(step, copy)
    copy.finish()


def keep_or_look_up(step: Step | Call, copy: Copy) -> None:
    """Keeps a step that is translated already, unless it takes an item of a list now spelt out."""
    if is_step_of(step, lists.item) and is_kind(step.args[0], LIST):
        parts, position = step.args[0].parts, step.args[1]
        if numbers.level(position) == numbers.WHOLE and 0 < position <= len(parts):
            copy.images[step.results[0]] = parts[position - 1]
            return
    copy.steps.append(step)
