"""States `X in Low..High` as two comparisons, so that it need not wait for its ends."""

from __future__ import annotations

from pccp.engine.variable import IntVar
from pccp.model.domain import Domain
from pccp.model.expr import Expr, Kind
from pccp.model.integers import INF, SUP
from pccp.runtime import core
from pccp.runtime.agenda import RETELL, Task
from pccp.runtime.blocked import has_pending
from pccp.runtime.machine import Machine
from pccp.runtime.values import Ref, Seq, resolve


def state_as_comparisons(machine: Machine, task: Task) -> bool:
    """Returns False, and changes nothing, unless the task waits for such a range of integers."""
    term, frame = task.blocked.term, task.blocked.frame
    is_membership = task.kind == RETELL and (term.tag == core.MEMBER or term.tag == core.MEMBERS)
    if not is_membership or term.args[1].tag != core.RANGE:
        return False
    evaluator, teller = machine.processes.evaluator, machine.processes.teller
    ends = [evaluator.value(end, frame) for end in term.args[1].args]
    members = [evaluator.value(term.args[0], frame)]
    if term.tag == core.MEMBERS:
        seq = members[0]
        if not isinstance(seq, Seq) or seq.gather(machine.store) is not None:
            return False
        members = [resolve(item) for item in seq.own_items()]
    known = [member for member in members if not isinstance(member, Ref)]
    if not all(_is_integer(value) for value in ends + known):
        return False
    machine.agenda.cancel(task)
    machine.store.origin = task.origin
    low, high = [machine.agenda.poster.name(end) for end in ends]
    for member in members:
        teller.restrict(resolve(member), Domain([INF, SUP], []), term, frame)
        teller.at_most(low, resolve(member))
        teller.at_most(resolve(member), high)
    return True


def _is_integer(value: object) -> bool:
    if isinstance(value, Expr):
        return value.kind is Kind.INTEGER and not has_pending(value)
    return isinstance(value, (int, IntVar))
