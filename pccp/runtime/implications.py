"""Turns a waiting `if` that guards only constraints into an implication, which needs no split.

Vertices and edges count as constraints here. They keep the conditions that they stand under.
"""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from pccp.engine.variable import IntVar
from pccp.model.expr import UNDEFINED, Expr, Op, truth
from pccp.model.model import Declaration
from pccp.model.reals import definedness
from pccp.runtime import core, instances, lists
from pccp.runtime.agenda import Task
from pccp.runtime.blocked import Blocked, has_pending
from pccp.runtime.core import Frame, Goal
from pccp.runtime.processes import Processes
from pccp.runtime.values import WILDCARD, Record, Ref, Seq
from pccp.support.errors import SourceError, UnsupportedError

#: Goals nested deeper than this many levels are left to a split, which bounds the recursion.
_DEEPEST: Final = 30


def imply(processes: Processes, task: Task) -> bool:
    """Posts the implications and cancels the task, if all that it guards can be stated now."""
    goal, control = task.goal, task.operand
    assert goal is not None
    assert isinstance(control, IntVar)
    if not goal.only_constrains:
        return False
    translation = _Translation(processes)
    try:
        both = translation.guarded(control, goal, task.blocked.frame, [], 0)
    except (SourceError, UnsupportedError):
        # The guard may be what keeps this from happening.
        return False
    if both is None:
        return False
    agenda = processes.agenda
    agenda.cancel(task)
    agenda.store.origin = task.origin
    agenda.poster.tell(both)
    if agenda.graph is not None:
        for declaration in translation.declarations:
            agenda.graph.add(declaration)
    return True


@final
class _Translation:
    """Turns goals into constraints. Its methods get a goal's enclosing conditions as `above`."""

    def __init__(self, processes: Processes) -> None:
        self._processes = processes
        self.declarations: list[Declaration] = []

    def guarded(
        self, condition: object, goal: Goal, frame: Frame, above: list[object], depth: i64
    ) -> Expr | None:
        denial = truth(Op.NOT, [condition])
        then = self._constraint(goal.goals[0], frame, above + [condition], depth + 1)
        otherwise = self._constraint(goal.goals[1], frame, above + [denial], depth + 1)
        if then is None or otherwise is None:
            return None
        return truth(Op.AND, [truth(Op.OR, [denial, then]), truth(Op.OR, [condition, otherwise])])

    def _constraint(self, goal: Goal, frame: Frame, above: list[object], depth: i64) -> object:
        """Returns the goal as a constraint, or None if something in it has to wait."""
        processes, tag = self._processes, goal.tag
        if depth > _DEEPEST:
            return None
        if processes.passes_over(goal, frame):
            return 1
        if tag == core.TELL or tag == core.IF:
            constraint = processes.evaluator.constraint(goal.terms[0], frame)
            if isinstance(constraint, Blocked) or has_pending(constraint):
                return None
            if tag == core.TELL:
                return constraint
            return self.guarded(constraint, goal, frame, above, depth)
        if tag == core.PARALLEL:
            parts = [self._constraint(part, frame, above, depth + 1) for part in goal.goals]
        elif tag == core.FORALL:
            parts = self._turns(goal, frame, above, depth)
        else:
            values = [processes.evaluator.value(term, frame) for term in goal.terms]
            parts = [_definedness(value) for value in values]
            guard = above[0] if len(above) == 1 else truth(Op.AND, above)
            self.declarations.append(Declaration(tag == core.EDGE, values, guard, goal.place))
        return None if any(part is None for part in parts) else truth(Op.AND, parts)

    def _turns(self, goal: Goal, frame: Frame, above: list[object], depth: i64) -> list[object]:
        agenda, term = self._processes.agenda, goal.terms[0]
        seq = lists.closed(agenda, self._processes.evaluator.value(term, frame), term, frame)
        if not isinstance(seq, Seq) or seq.raw:
            return [None]
        agenda.charge(seq.size())
        parts: list[object] = []
        for turn, item in enumerate(seq.own_items()):
            inner = frame.copy()
            instances.begin_turn(goal, turn, inner)
            for slot in goal.slots:
                inner[slot] = item if slot == goal.slots[0] else Ref(agenda.store)
            parts.append(self._constraint(goal.goals[0], inner, above, depth + 1))
        return parts


def _definedness(value: object) -> object:
    """Returns the condition under which a raw value is defined, or None if it has to wait."""
    if isinstance(value, Blocked) or value is WILDCARD or has_pending(value):
        return None
    if isinstance(value, Record):
        value = value.parts
    if not (isinstance(value, Seq) and value.raw):
        return 0 if value is UNDEFINED else definedness(value)
    parts = [_definedness(item) for item in value.own_items()]
    if value.tail is not None:
        parts.append(_definedness(value.tail))
    return None if any(part is None for part in parts) else truth(Op.AND, parts)
