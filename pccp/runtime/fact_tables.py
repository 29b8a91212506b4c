"""Lets search try the clauses of a call whose first argument has no domain.

The call fails unless that argument equals a selector. So if all selectors are constants, they are
its domain, and search then branches on it as on any variable that a call waits for.
"""

from __future__ import annotations

from typing import cast

from pccp.engine.variable import IntVar
from pccp.model.domain import domain_of
from pccp.model.expr import Op
from pccp.runtime import core
from pccp.runtime.agenda import SELECT, Task
from pccp.runtime.blocked import variables_of
from pccp.runtime.core import CoreTerm, leaf, relating
from pccp.runtime.processes import Processes
from pccp.runtime.values import WILDCARD, Ref, Seq, make_list, resolve


def offer_keys(processes: Processes, task: Task, *, may_branch: bool) -> bool:
    """Returns whether it has told something. Unless it `may_branch`, it only gives domains."""
    goal = task.goal
    if task.kind != SELECT or goal is None or goal.procedure is None:
        return False
    argument = cast("list[object]", task.operand)[0]
    selectors = [clause.selector for clause in goal.procedure.clauses]
    if not (_is_endless(argument) and all(_is_constant(each) for each in selectors)):
        return False
    keys = [processes.evaluator.value(each, []) for each in selectors if each is not None]
    store, term = processes.agenda.store, goal.terms[0]
    store.spend(len(keys))
    store.origin = task.origin
    if _give_domains(processes, argument, keys, term):
        return True
    if may_branch:
        sides = [make_list(keys), IntVar(store, 1, len(keys))]
        key = CoreTerm(core.INDEX, term.place, [leaf(core.QUOTE, x, term.place) for x in sides])
        equation = relating(Op.EQ, argument, processes.evaluator.value(key, []), term.place)
        processes.teller.tell(equation, [])
    return may_branch


def _is_endless(value: object) -> bool:
    return any(not (isinstance(part, IntVar) and part.bounded) for part in variables_of(value))


def _is_constant(selector: CoreTerm | None) -> bool:
    if selector is None or selector.tag == core.SLOT or selector.value is WILDCARD:
        return False
    return all(_is_constant(part) for part in selector.args)


def _give_domains(processes: Processes, given: object, keys: list[object], term: CoreTerm) -> bool:
    """This works on single values, and on lists of one length, column by column."""
    value, teller = resolve(given), processes.teller
    if not _is_endless(value):
        return False
    if all(isinstance(key, (int, str)) for key in keys) and not isinstance(value, Seq):
        teller.restrict(value, domain_of(keys), term, [])
        return True
    rows = [key.own_items() for key in keys if isinstance(key, Seq) and key.tail is None]
    if len(rows) < len(keys) or len({len(row) for row in rows}) > 1:
        return False
    store = processes.agenda.store
    if isinstance(value, Seq) and value.gather(store) is None and value.size() == len(rows[0]):
        items = value.own_items()
        changes = [
            _give_domains(processes, item, [row[i] for row in rows], term)
            for i, item in enumerate(items)
        ]
        return any(changes)
    teller.unify(value, make_list([Ref(store) for _ in rows[0]]), term, [])
    return True
