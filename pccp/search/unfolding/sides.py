"""Runs a waiting process apart from its store, for one value of what it waits for."""

from __future__ import annotations

from typing import cast, final

from pccp.engine.draws import Draw
from pccp.engine.rationals import Ratio
from pccp.engine.real_variable import RealVar
from pccp.engine.symbols import Coded
from pccp.engine.trail import TrailedList
from pccp.engine.variable import IntVar
from pccp.model.expr import Expr, Kind, Op, truth
from pccp.runtime import core, footprints
from pccp.runtime.agenda import BRANCH, RETELL, SELECT, Task
from pccp.runtime.blocked import Blocked, Pending, has_pending
from pccp.runtime.core import CoreTerm, Frame, Goal, Query
from pccp.runtime.machine import Machine
from pccp.runtime.values import Ref, Seq, Structure, domain_left, make_list, resolve
from pccp.support.errors import Place, UnsupportedError
from pccp.support.limits import Clock


def start_recording(machine: Machine) -> None:
    machine.agenda.poster.record = TrailedList(machine.store.trail)
    machine.processes.chooser.records = True


@final
class Side:
    """A new machine with a copy of one task, and of all that the task can see.

    The store of the task is not changed, so what a side costs depends on the task alone.
    """

    def __init__(self, task: Task, has_reals: bool, clock: Clock) -> None:
        self._place = cast(Place, task.origin)
        nothing = Query(Goal(core.PARALLEL, self._place, [], []), 1, {}, [])
        nothing.has_reals = has_reals
        self.machine = Machine(nothing, {}, clock, False)
        self.machine.store.origin = task.origin
        start_recording(self.machine)
        #: Each variable that the task sees, and its copy.
        self.copies: dict[object, object] = {}
        self._by_codes: dict[IntVar, object] = {}
        self._outer_store = task.store
        self._lists: dict[Seq, Seq] = {}
        self._task = self._copy_of_task(task)

    def variable_behind(self, need: IntVar) -> object:
        """Returns the variable that a need stands for, or None if the task does not see it."""
        root = need.root()
        return root if root in self.copies else self._by_codes.get(root)

    def assume(self, variable: object, value: object) -> bool:
        """Narrows the copies to where the variable has the value. Returns False if it cannot."""
        poster, task = self.machine.agenda.poster, self._task
        poster.tell_implied(truth(Op.EQ, [self.copies[variable], value]))
        if task.kind == BRANCH:
            evaluator = self.machine.processes.evaluator
            condition = evaluator.constraint(task.blocked.term, task.blocked.frame)
            if isinstance(condition, Expr) and not has_pending(condition):
                poster.tell_implied(condition if value == 1 else truth(Op.NOT, [condition]))
        return self.machine.store.propagate()

    def resume(self) -> None:
        self.machine.processes.resume(self._task)

    def _copy_of_task(self, task: Task) -> Task:
        term, goal, operand = task.blocked.term, task.goal, task.operand
        leaves = footprints.of_term(term) if goal is None else footprints.of_goal(goal)
        frame = self._frame([] if task.kind == SELECT else leaves, task.blocked.frame)
        blocked = Blocked(self._term(term), frame, [], task.event)
        copy = Task(self.machine.agenda, task.kind, blocked, goal)
        if isinstance(operand, Draw):
            copy.operand = Draw(self.machine.choices.trail)
        elif isinstance(operand, list):
            copy.operand = [self._value(argument) for argument in operand]
        elif task.kind != RETELL and operand is not None:
            copy.operand = self.machine.agenda.poster.name(self._value(operand))
        return copy

    def _frame(self, leaves: list[CoreTerm], frame: Frame) -> Frame:
        """Only the slots that the leaves can reach are filled."""
        copy: Frame = [None] * len(frame)
        copy[0] = frame[0]
        if isinstance(frame[-1], Place):
            copy[-1] = frame[-1]
        pending = list(leaves)
        while pending:
            leaf = pending.pop()
            if leaf.tag == core.SLOT:
                copy[leaf.slot] = self._value(frame[leaf.slot])
            pending.extend(footprints.parts_of(leaf))
        return copy

    def _term(self, term: CoreTerm) -> CoreTerm:
        """A term that was made at run time may quote variables."""
        if term.tag == core.QUOTE:
            return core.leaf(core.QUOTE, self._value(term.value), term.place)
        args = [self._term(arg) for arg in term.args]
        if args == term.args:
            return term
        copy = CoreTerm(term.tag, term.place, args, term.op)
        copy.value, copy.slot, copy.flags = term.value, term.slot, term.flags
        return copy

    def _value(self, given: object) -> object:
        value = resolve(given)
        if isinstance(value, (Ref, IntVar, Coded)):
            return self._variable(value)
        if isinstance(value, RealVar) and not value.pinned:
            if value not in self.copies:
                self.copies[value] = RealVar(self.machine.store, [value.low, value.high])
            return self.copies[value]
        if isinstance(value, Seq):
            return self._list(value)
        if isinstance(value, Structure):
            return value.with_parts(self._list(value.parts))
        if isinstance(value, Expr):
            return Expr(value.op, [self._value(arg) for arg in value.args], value.kind)
        if isinstance(value, Blocked):
            frame = self._frame(footprints.of_term(value.term), value.frame)
            return Blocked(self._term(value.term), frame, [], value.event)
        if isinstance(value, Ratio) and value.denominator.is_fixed():
            parts = [self._value(value.numerator), value.denominator.low]
            return self.machine.agenda.poster.name(Expr(Op.DIVIDE, parts, Kind.REAL))
        if isinstance(value, (Ratio, RealVar, Pending)):
            raise UnsupportedError(
                "a process that waits sees an irrational number or a quotient", self._place
            )
        return value

    def _list(self, seq: Seq) -> Seq:
        if seq not in self._lists:
            tail = seq.gather(self._outer_store)
            self.machine.store.spend(seq.size())
            items = [self._value(item) for item in seq.own_items()]
            self._lists[seq] = make_list(items, self._value(tail))
        return self._lists[seq]

    def _variable(self, given: Ref | IntVar | Coded) -> object:
        variable: object = given.root() if isinstance(given, IntVar) else given
        if isinstance(given, Coded):
            # Its copy would be a plain integer, so it must stand for one.
            plain = given if given.may_be_symbol() else given.as_integer().root()
            variable = self._by_codes.setdefault(given.codes.root(), plain)
        if variable not in self.copies:
            self.copies[variable] = self._like(variable)
        return self.copies[variable]

    def _like(self, variable: object) -> object:
        if isinstance(variable, Ref):
            return Ref(self.machine.store)
        return self.machine.agenda.poster.variable_in(domain_left(variable))
