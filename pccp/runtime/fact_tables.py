"""Lets search take the clauses of a call as a table, while its first argument is unknown.

A call of plain facts becomes a lookup, which needs no branching. Any other call fails unless that
argument equals a selector. So if all selectors are constants, they are its domain.
"""

from __future__ import annotations

from fractions import Fraction
from typing import Any, cast

from pccp.engine.symbols import Coded
from pccp.engine.variable import IntVar
from pccp.model.domain import domain_of
from pccp.model.expr import Op
from pccp.runtime import core
from pccp.runtime.agenda import SELECT, Task
from pccp.runtime.blocked import variables_of
from pccp.runtime.core import CoreTerm, Procedure, leaf, relating
from pccp.runtime.layouts import Layout
from pccp.runtime.processes import Processes
from pccp.runtime.values import WILDCARD, Record, Ref, Seq, make_list, resolve


def size_of(task: Task) -> int:
    """Returns the number of clauses that a waiting call chooses from."""
    goal = task.goal
    return 0 if goal is None or goal.procedure is None else len(goal.procedure.clauses)


def look_up(processes: Processes, task: Task) -> bool:
    """Replaces a waiting call of facts by an equation for each column. False if it is no such."""
    goal = task.goal
    if task.kind != SELECT or goal is None or goal.procedure is None:
        return False
    columns, args = _columns_of(goal.procedure), cast("list[object]", task.operand)
    if not columns or not isinstance(resolve(args[0]), (Ref, IntVar, Coded)):
        return False
    processes.agenda.cancel(task)
    processes.agenda.store.origin = task.origin
    processes.blame(goal, task.blocked.frame)
    term, teller = goal.terms[0], processes.teller
    teller.restrict(resolve(args[0]), domain_of(list(columns[0].layout.names)), term, [])
    for arg, column in zip(args[1:], columns[1:], strict=True):
        parts = [leaf(core.QUOTE, part, term.place) for part in (column, args[0])]
        sides = [leaf(core.QUOTE, arg, term.place), CoreTerm(core.INDEX, term.place, parts)]
        teller.tell(CoreTerm(core.COMPARE, term.place, sides, Op.EQ), [])
    return True


def _columns_of(procedure: Procedure) -> list[Record]:
    """Returns each argument's values by the first. It is empty unless all are single values."""
    if procedure.columns is None:
        rows = [core.arguments_of_fact(clause) for clause in procedure.clauses]
        table: list[list[Any]] = [[cell.value for cell in row or ()] for row in rows]
        is_plain = all(row and all(_is_single(cell) for cell in row) for row in rows)
        columns: list[Record] = []
        if is_plain and all(isinstance(row[0], (int, str)) for row in table):
            layout = Layout([row[0] for row in table])
            columns = [Record(layout, make_list(list(x))) for x in zip(*table, strict=True)]
        procedure.columns = columns
    return cast("list[Record]", procedure.columns)


def _is_single(term: CoreTerm) -> bool:
    return term.tag == core.CONSTANT and isinstance(term.value, (int, str, Fraction))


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
