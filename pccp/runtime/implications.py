"""Turns a waiting `if` that guards only constraints into an implication, which needs no split."""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from pccp.engine.variable import IntVar
from pccp.errors import SourceError, UnsupportedError
from pccp.model.expr import Expr, Op, truth
from pccp.runtime import core, lists
from pccp.runtime.agenda import Task
from pccp.runtime.blocked import Blocked, has_pending
from pccp.runtime.core import Frame, Goal
from pccp.runtime.processes import Processes
from pccp.runtime.values import Ref, Seq

_DEEPEST: Final = 30


def imply(processes: Processes, task: Task) -> bool:
    """Posts the implications and cancels the task, if all that it guards can be stated now."""
    goal, control = task.goal, task.operand
    assert goal is not None
    assert isinstance(control, IntVar)
    if not goal.only_constrains:
        return False
    try:
        both = _guarded(processes, control, goal, task.blocked.frame, 0)
    except (SourceError, UnsupportedError):
        # The guard may be what keeps this from happening.
        return False
    if both is None:
        return False
    agenda = processes.agenda
    agenda.cancel(task)
    agenda.store.origin = goal.origin
    agenda.poster.tell(both)
    return True


def _guarded(
    processes: Processes, condition: object, goal: Goal, frame: Frame, depth: i64
) -> Expr | None:
    then = _as_constraint(processes, goal.goals[0], frame, depth + 1)
    otherwise = _as_constraint(processes, goal.goals[1], frame, depth + 1)
    if then is None or otherwise is None:
        return None
    denial = truth(Op.NOT, [condition])
    return truth(Op.AND, [truth(Op.OR, [denial, then]), truth(Op.OR, [condition, otherwise])])


def _as_constraint(processes: Processes, goal: Goal, frame: Frame, depth: i64) -> object:
    """None if something in it has to wait."""
    if depth > _DEEPEST:
        return None
    if processes.passes_over(goal):
        return 1
    if goal.tag == core.TELL or goal.tag == core.IF:
        constraint = processes.evaluator.constraint(goal.terms[0], frame)
        if isinstance(constraint, Blocked) or has_pending(constraint):
            return None
        if goal.tag == core.TELL:
            return constraint
        return _guarded(processes, constraint, goal, frame, depth)
    if goal.tag == core.PARALLEL:
        parts = [_as_constraint(processes, part, frame, depth + 1) for part in goal.goals]
    else:
        term = goal.terms[0]
        seq = lists.closed(processes.agenda, processes.evaluator.value(term, frame), term, frame)
        if not isinstance(seq, Seq) or seq.raw:
            return None
        processes.agenda.charge(seq.size())
        parts = []
        for item in seq.own_items():
            inner = frame.copy()
            for slot in goal.slots:
                inner[slot] = item if slot == goal.slots[0] else Ref(processes.agenda.store)
            parts.append(_as_constraint(processes, goal.goals[0], inner, depth + 1))
    return None if any(part is None for part in parts) else truth(Op.AND, parts)
