"""Unfolds a program into one `Model`, by symbolic execution that merges its branches.

A process that waits for a variable with few values, as an `if` on a drawn value does, is run once
for each value in a `Side`. What each side tells is added to the store under the guard that the
variable has that value. So 40 conditions in a row cost 80 sides, where they would make 2^40 cases.
The method is that of Rosette (Torlak and Bodik, 2014).
"""

from __future__ import annotations

import math
from typing import Final, cast, final

from pccp.engine.real_variable import RealVar
from pccp.engine.search import TERMINAL
from pccp.engine.store import Store
from pccp.engine.variable import IntVar
from pccp.model.domain import Domain, domain_of, union_of
from pccp.model.expr import Expr, Op, Operand, truth
from pccp.model.leaves import leaves_of
from pccp.model.model import Model, Variable
from pccp.model.rewriting import conjuncts, implication, substituted
from pccp.runtime.agenda import DECIDE, Task, all_waiting
from pccp.runtime.blocked import variables_of
from pccp.runtime.branching import targets_of
from pccp.runtime.extraction import Extraction, model_of
from pccp.runtime.fact_tables import look_up, offer_keys, size_of
from pccp.runtime.machine import Machine
from pccp.runtime.targets import Target
from pccp.runtime.values import Ref, domain_left, resolve
from pccp.search.unfolding.bindings import Bindings, GuardedBinding
from pccp.search.unfolding.open_ranges import state_as_comparisons
from pccp.search.unfolding.reals import check_that_reals_are_only_read, names_a_real
from pccp.search.unfolding.sides import Side, start_recording
from pccp.support import work
from pccp.support.errors import Error, NoModelError, Place, UnsupportedError
from pccp.support.limits import Budget, Clock, OverBudgetError
from pccp.support.text import printable

#: A process is not run for each value of a variable that has more values than this.
_MOST_SIDES: Final = 256
#: Conditions that nest deeper than this are taken for a recursion that does not end.
_DEEPEST: Final = 40
#: One waiting process of the query may take this much, or it is taken to grow exponentially.
_WORK_FOR_A_TASK: Final = 30 * work.MILLISECOND
#: The engine's steps that take as long as making a side, and as moving one part of its model.
_STEPS_FOR_A_SIDE: Final = 200
_STEPS_FOR_A_PART: Final = 10


def unfolded(machine: Machine) -> Model:
    """Returns the model of a machine that makes no draws and has not started.

    Raises `NoModelError` if the program has no such model or a huge one.
    """
    try:
        return unfold(machine, math.inf, may_narrow=True).model
    except NoModelError:
        if not machine.store.failed:
            raise
    impossible = Model()
    impossible.require(0, machine.query.goal.place)
    return impossible


def unfold(machine: Machine, most_sides: float, *, may_narrow: bool) -> Extraction:
    """Like `unfolded`, but a program that always fails has no model either.

    It refuses a process of the query that takes more than `most_sides` sides, nested ones included.
    Unless it `may_narrow`, it refuses where the sides of a process rule out a value between them.
    """
    start_recording(machine)
    machine.proceed()
    try:
        unfolder = _Unfolder(machine, 0, None)
        unfolder.most_sides, unfolder.may_narrow = most_sides, may_narrow
        if not unfolder.unfold():
            raise UnsupportedError("every run fails")
        unfolder.check_the_end(unfolder.bindings.close())
        extraction = Extraction(machine, targets_of(machine))
    except Error as error:
        # An error in a side belongs only to the runs that take that side, and none may.
        machine.store.clock.check()
        is_large = isinstance(error, OverBudgetError)
        message = "a process unfolds into too many cases" if is_large else error.message
        raise NoModelError(message, error.place) from None
    for name, leaf in leaves_of(extraction.model).items():
        if isinstance(leaf, Ref):
            place = extraction.model.place_of(name)
            raise NoModelError(f"{printable(name)} has no one shape", place)
    return extraction


@final
class _SideResult:
    """What a side told, as a model. `shown` has the final value of each variable that it saw."""

    def __init__(
        self, subject: object, value: object, model: Model, assumed: dict[object, Domain]
    ) -> None:
        self.value = value
        self.guard: Operand = _equal(subject, value)
        self.model = model
        #: For each variable with a domain, what the guard alone left of that, and its final value.
        self.assumed = assumed
        self.last_values: dict[object, object] = {}
        #: For each unbound variable that the side bound: a further guard, and the value.
        self.bound: list[tuple[Ref, Operand, object]] = []
        #: For each real of the model that is a copy, the original.
        self.reals: dict[object, Operand] = {}


@final
class _SideBudget:
    """Counts the sides below one task of the query, and their work."""

    def __init__(self, most_sides: float, clock: Clock) -> None:
        self.store = Store(Budget(_WORK_FOR_A_TASK, clock))
        self._sides_left = most_sides

    def count_side(self) -> None:
        self._sides_left -= 1
        if self._sides_left < 0:
            raise OverBudgetError("too many sides")


class _NotYetError(Exception):
    """A side needs a value or a bound that another process has yet to give."""


@final
class _Unfolder:
    """Replaces each waiting task of a machine by its sides. A side has an unfolder of its own."""

    def __init__(self, machine: Machine, depth: int, budget: _SideBudget | None) -> None:
        self._machine = machine
        self._poster = machine.agenda.poster
        self._depth = depth
        self._budget = budget
        self.bindings = Bindings(machine)
        self.most_sides = math.inf
        self.may_narrow = True
        self.has_choices = machine.query.has_choices
        #: The tasks that were tried too early, each with the variables that had no bounds then.
        self._postponed: dict[Task, list[object]] = {}

    def unfold(self) -> bool:
        """Goes on as far as it can. Returns False if the store fails."""
        machine, tasks = self._machine, self._machine.agenda.tasks
        has_moved = True
        while has_moved:
            if machine.proceed() != TERMINAL:
                return False
            has_moved, position = False, int(tasks.first)
            while position < len(tasks.items):
                task = cast(Task, tasks.items[position])
                position += 1
                if not task.retired and self._is_ready(task) and self._split(task):
                    has_moved = True
                    if machine.proceed() != TERMINAL:
                        return False
            has_moved = has_moved or (self._may_guess() and machine.guess())
        return True

    def _may_guess(self) -> bool:
        """Whether the machine may give default domains to variables that have none.

        That must wait until no process is postponed, since one might still bind such a variable.
        """
        is_clear = all(task.retired for task in self._postponed) and self.bindings.is_empty()
        return self._depth == 0 and is_clear

    def check_the_end(self, unbound: dict[Ref, list[GuardedBinding]]) -> None:
        """Raises `UnsupportedError` if a task still waits, or a binding cannot be dropped.

        The bindings in `unbound` may be dropped if they come from one task, since their guards then
        exclude each other and none can contradict another.
        """
        for task in all_waiting(self._machine.agenda.tasks):
            message = "a process waits for a list, or for a variable with many values"
            raise UnsupportedError(message, cast(Place, task.origin))
        for bindings in unbound.values():
            if any(binding.task is not bindings[0].task for binding in bindings):
                raise UnsupportedError("a variable is bound only in some cases", bindings[0].place)

    def _is_ready(self, task: Task) -> bool:
        """A postponed task is tried again once a variable that it lacked has bounds."""
        lacking = self._postponed.get(task)
        return lacking is None or not all(_is_unbounded(variable) for variable in lacking)

    def _split(self, task: Task) -> bool:
        """Replaces the task by one side for each value. Returns False if it has to wait on."""
        if state_as_comparisons(self._machine, task):
            return True
        # Sides keep the order in which a run computes its values, and a lookup loses it.
        keeps_order = self.has_choices and size_of(task) <= _MOST_SIDES
        if not keeps_order and look_up(self._machine.processes, task):
            return True
        if self._depth == 0 and offer_keys(self._machine.processes, task, may_branch=False):
            return True
        needs = [
            need
            for need in task.blocked.needs
            if isinstance(need, IntVar) and need.bounded and 1 < need.size() <= _MOST_SIDES
            if not (task.kind == DECIDE and need is task.operand)
        ]
        if not needs:
            return False
        if self._depth == _DEEPEST:
            raise UnsupportedError("a recursion may never end", cast(Place, task.origin))
        budget = self._budget or _SideBudget(self.most_sides, self._machine.store.clock)
        probe = self._side(task, budget)
        subject = probe.variable_behind(needs[0])
        if subject is None or self._machine.proceed() != TERMINAL or task.retired:
            return False
        try:
            results = [self._run(task, subject, v, budget) for v in domain_left(subject).members()]
        except _NotYetError:
            self._postponed[task] = [
                variable for variable in probe.copies if _is_unbounded(variable)
            ]
            return False
        self._merge(task, subject, [result for result in results if result is not None])
        return True

    def _side(self, task: Task, budget: _SideBudget) -> Side:
        side = Side(task, self._machine.has_reals, budget.store.clock)
        budget.store.spend(_STEPS_FOR_A_SIDE + side.machine.store.work)
        return side

    def _run(
        self, task: Task, subject: object, value: object, budget: _SideBudget
    ) -> _SideResult | None:
        """Runs the side in which the subject has this value. Returns None if it fails."""
        budget.count_side()
        side, place = self._side(task, budget), cast(Place, task.origin)
        if not side.assume(subject, value):
            return None
        copies = side.copies
        reals = [variable for variable in copies if isinstance(variable, RealVar)]
        assumed = {
            v: domain_left(copy) for v, copy in copies.items() if not isinstance(v, (Ref, RealVar))
        }
        side.resume()
        inner = _Unfolder(side.machine, self._depth + 1, budget)
        inner.has_choices = self.has_choices
        is_consistent = inner.unfold()
        budget.store.spend(side.machine.store.work)
        if not is_consistent:
            return None
        if all_waiting(side.machine.agenda.tasks):
            raise _NotYetError
        unbound = inner.bindings.close()
        refs, parts = _bindings_in(copies, unbound)
        inner.check_the_end(unbound)
        parts += [copies[variable] for variable in [*assumed, *reals]]
        targets = [Target(str(number), part, place) for number, part in enumerate(parts)]
        model = model_of(side.machine, targets)
        budget.store.spend(_STEPS_FOR_A_PART * (len(model.variables) + len(model.constraints)))
        result = _SideResult(subject, value, model, assumed)
        shown = list(model.shown.values())
        result.bound = [(ref, shown[2 * i], shown[2 * i + 1]) for i, ref in enumerate(refs)]
        first_real = len(shown) - len(reals)
        result.last_values = dict(zip(assumed, shown[2 * len(refs) : first_real], strict=True))
        result.reals = dict(zip(shown[first_real:], reals, strict=True))
        check_that_reals_are_only_read(model, list(result.reals), len(reals), place)
        seen = {last for last in result.last_values.values() if isinstance(last, Variable)}
        for variable in model.variables:
            if not (variable in seen or variable.domain.reals or variable.domain.is_finite()):
                raise _NotYetError
        return result

    def _merge(self, task: Task, subject: object, results: list[_SideResult]) -> None:
        """Cancels the task, and adds what each of its sides told under that side's guard."""
        machine, place = self._machine, cast(Place, task.origin)
        machine.agenda.cancel(task)
        machine.store.origin = place
        if not results:
            machine.store.fail()
            return
        # This keeps the subject in the model even if no side tells anything.
        self._poster.note(truth(Op.EQ, [subject, subject]))
        # As a catch-all, the last guard shows the passes that the sides leave nothing out.
        others = domain_of([result.value for result in results[:-1]])
        results[-1].guard = truth(Op.NOT, [truth(Op.IN, [subject, others])])
        sides_binding: dict[Ref, int] = {}
        for result in results:
            images = self._add_guarded(result, place)
            for ref, guard, value in result.bound:
                both = _both(result.guard, substituted(guard, images))
                self.bindings.add(
                    ref, GuardedBinding(both, substituted(value, images), task, place)
                )
                sides_binding[ref] = sides_binding.get(ref, 0) + (both is result.guard)
        machine.store.origin = place
        for variable in results[0].last_values:
            domains = [_domain_of(result.last_values[variable]) for result in results]
            left = union_of(domains)
            if not (self.may_narrow or left.has_same_members(domain_left(variable))):
                raise UnsupportedError("a process that waits rules out some values", place)
            self._poster.tell_implied(truth(Op.IN, [variable, left]))
        for ref, count in sides_binding.items():
            if machine.proceed() != TERMINAL:
                return
            if ref.value is None and (count == len(results) or self.bindings.is_covered(ref)):
                self.bindings.bind(ref)

    def _add_guarded(self, result: _SideResult, place: Place) -> dict[object, Operand]:
        """Records a side's model under its guard. Returns what stands for each of its variables."""
        poster, store, guard = self._poster, self._machine.store, result.guard
        images = dict(result.reals)
        store.origin = place
        for variable, last in result.last_values.items():
            domain = _domain_of(last)
            if last in images:
                poster.note(implication(guard, truth(Op.EQ, [variable, images[last]])))
            elif isinstance(last, Variable):
                images[last] = variable
            if not domain.has_same_members(result.assumed[variable]):
                is_variable = isinstance(last, Variable)
                narrowed = (
                    truth(Op.IN, [variable, domain]) if is_variable else _equal(variable, last)
                )
                poster.note(implication(guard, narrowed))
        for local in result.model.variables:
            if local not in images and not local.is_derived:
                # Where the side is not taken, its own variables get one value and add no freedom.
                images[local] = poster.variable_in(local.domain)
                idle = _equal(images[local], (local.domain.integers or local.domain.symbols)[0])
                poster.note(truth(Op.OR, [guard, idle]))
        for constraint, origin in zip(result.model.constraints, result.model.places, strict=True):
            store.origin = origin
            if isinstance(constraint, Expr) and names_a_real(constraint):
                images[constraint.args[0]] = substituted(constraint.args[1], images)
                continue
            for part in conjuncts(substituted(constraint, images)):
                poster.note(implication(guard, part))
        for choice in result.model.choices:
            moved = choice.rewritten(lambda operand: substituted(operand, images))
            moved.guard = _both(guard, moved.guard)
            poster.note(moved)
        return images


def _bindings_in(
    copies: dict[object, object], unbound: dict[Ref, list[GuardedBinding]]
) -> tuple[list[Ref], list[object]]:
    """Returns the variables whose copies got a binding, and a guard and a value for each."""
    refs: list[Ref] = []
    parts: list[object] = []
    for variable, copy in copies.items():
        if not (isinstance(variable, Ref) and isinstance(copy, Ref)):
            continue
        if copy.value is not None:
            if any(isinstance(part, Ref) for part in variables_of(copy)):
                raise _NotYetError
            refs.append(variable)
            parts += [1, copy]
        bindings = unbound.get(copy, [])
        for binding in bindings:
            refs.append(variable)
            parts += [binding.guard, binding.value]
    return refs, parts


def _is_unbounded(variable: object) -> bool:
    value = resolve(variable)
    return isinstance(value, Ref) or (isinstance(value, IntVar) and not value.bounded)


def _domain_of(last: object) -> Domain:
    return last.domain if isinstance(last, Variable) else domain_left(last)


def _equal(variable: object, value: object) -> Operand:
    return truth(Op.EQ, [variable, value])


def _both(guard: Operand, other: Operand) -> Operand:
    return guard if other == 1 else truth(Op.AND, [guard, *conjuncts(other)])
