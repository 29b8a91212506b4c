"""Tells the engine's search where to branch in a machine.

First come the variables that waiting processes need, which splits the program into cases. Then
come the targets, and last the other variables, for which one completion is enough. Targets with
few values left go before the cases, so that they come in order and each needs only one case.
"""

from __future__ import annotations

from typing import Final, cast, final

from mypy_extensions import i64

from pccp.engine.real_variable import RealVar
from pccp.engine.search import EQUAL, HIDDEN, SHOWN, TERMINAL, WITNESS, Decision, DecisionSpace
from pccp.engine.strategy import HORIZON, SMALLEST_DOMAIN, Strategy
from pccp.engine.trail import TrailedList
from pccp.engine.variable import IntVar
from pccp.model.expr import Op
from pccp.model.integers import INF, SUP
from pccp.runtime import core, fact_tables, implications
from pccp.runtime.agenda import BRANCH, DECIDE, Task, all_waiting, first_waiting
from pccp.runtime.blocked import variables_of
from pccp.runtime.core import Goal, relating
from pccp.runtime.defining_variables import defining_variables
from pccp.runtime.machine import Machine
from pccp.runtime.orders import tightest_order
from pccp.runtime.real_search import RealSearch
from pccp.runtime.targets import Target, Targets
from pccp.runtime.values import resolve
from pccp.support import limits
from pccp.support.errors import LimitError, Place, UnsupportedError

DEFAULT: Final = Strategy(SMALLEST_DOMAIN, False, False, strict=False)
#: How far from its one bound, or from 0, an unbounded hidden variable is searched in each attempt.
_SEARCH_RADII: Final = (4, 64, 1 << 16, 1 << 64)
#: A target with more values than this is worth looking for smaller variables that define it.
_WIDE: Final = 1024
#: A lookup reads its whole table at each node, so a larger table is faster to branch on.
_MOST_FACTS: Final = 128


@final
class BranchingPriority:
    """A value to branch on before all else, which sorts the solutions."""

    def __init__(self, value: object, downward: bool) -> None:
        self.value = value
        #: Whether the targets decide the value, so that no solution is in both branches.
        self.follows_from_targets = False
        self.strategy = Strategy(SMALLEST_DOMAIN, downward, False)


@final
class Branching(DecisionSpace):
    """The decisions of a search on a machine, in the order that the module describes."""

    def __init__(self, machine: Machine, targets: list[Target], strategy: Strategy) -> None:
        super().__init__(machine.store)
        self.machine = machine
        self.targets = Targets(machine.store, targets)
        self.priorities: list[BranchingPriority] = []
        #: Whether to stop at each case, where no process waits, and not go on to its solutions.
        self.cases_only = False
        #: A target that is being minimised, and so needs no upper bound.
        self.cost: object = None
        self._strategy = strategy
        #: A trailed flag: the list is not empty once no inequality is left to branch on.
        self._ordered = TrailedList(machine.store.trail)
        #: The periodic conditions that were split on.
        self._periodic = TrailedList(machine.store.trail)
        #: Each wide target that came up, followed by the variables that define it.
        self._defining = TrailedList(machine.store.trail)
        self._agenda = machine.agenda
        #: The tasks that were offered to `implications`, by their number.
        self._offered = TrailedList(machine.store.trail)
        #: Holds the variable that says which of the search radii is being tried.
        self._attempt = TrailedList(machine.store.trail)
        self._give_up_at = 0
        self._reals = RealSearch(machine.agenda.poster)
        self._limit: Goal | None = None
        self._limited = True

    def limit(self, target: Target, op: Op, bound: object) -> None:
        """From the next step on, and on every branch, `target op bound` must hold."""
        term = relating(op, target.value, bound, target.place)
        self._limit = Goal(core.TELL, target.place, [term], [])
        self._limited = False

    def undo(self, mark: i64) -> None:
        self.machine.undo(mark)
        self._limited = False

    def advance(self) -> i64:
        machine = self.machine
        if self._limit is not None and not self._limited:
            self._limited = True
            machine.processes.start(self._limit, machine.frame)
        while True:
            status = machine.proceed()
            if status != TERMINAL or self._decide():
                return status

    def _decide(self) -> bool:
        """Sets the decision; or changes the store instead, and returns False."""
        targets = self.targets
        known = targets.update()
        if self.priorities and not known and self._split_priority():
            return True
        waiting = first_waiting(self._agenda.tasks)
        if waiting is not None and self._imply():
            return False
        if waiting is not None and (known or self.cases_only or not targets.are_few()):
            if self._split_case(known and not self.cases_only):
                return True
            if self._offer_keys() or self.machine.guess():
                return False
        if self.cases_only and waiting is None and not targets.contents.unbound:
            self.decision = None
            return self._split_weight()
        if self._split_target(known):
            return True
        variable = self._hidden_variable()
        if variable is not None and variable.bounded:
            return self._take(DEFAULT.split(variable), self._role(False, known))
        cost = resolve(self.cost)
        if isinstance(cost, IntVar) and cost.low != INF:
            return self._take(Decision(cost, EQUAL, cost.low), self._role(True, False))
        if not known:
            self.machine.check_weights()
            self._check_waits_for_reals()
            raise targets.refusal()
        if variable is not None:
            return self._search_unbounded(variable)
        self.machine.check_weights()
        if self._reals.split():
            return False
        if waiting is not None:
            raise UnsupportedError(
                "this still waits when search has nothing left to decide: "
                "nothing gives a value to a variable that it needs",
                cast(Place, waiting.origin),
            )
        self.decision = None
        return True

    def _offer_keys(self) -> bool:
        processes, tasks = self.machine.processes, all_waiting(self._agenda.tasks)
        return any(fact_tables.offer_keys(processes, task, may_branch=True) for task in tasks)

    def _split_weight(self) -> bool:
        """Branches on an unknown weight, since a case needs the weights of its choices known."""
        choices = self.machine.choices.open()
        unknown = [v for choice in choices for v in choice.parameters() if not v.is_fixed()]
        variable = DEFAULT.select(unknown, 0)
        if variable is not None:
            shown = self.targets.contents.has(variable)
            return self._take(DEFAULT.split(variable), self._role(shown, False))
        self.machine.check_weights()
        if choices:
            message = "a weight of this choice has no bound; give it a finite domain"
            raise UnsupportedError(message, cast(Place, choices[0].origin))
        return True

    def _check_waits_for_reals(self) -> None:
        for task in all_waiting(self._agenda.tasks):
            if any(isinstance(need, RealVar) for need in task.blocked.needs):
                raise UnsupportedError(
                    "this needs an integer or a known value, but gets a real that varies; "
                    "write comparisons instead of a range, and exp and log instead of a power",
                    cast(Place, task.origin),
                )

    def _role(self, shown: bool, known: bool) -> i64:
        if known:
            return WITNESS
        return SHOWN if shown and not self.targets.contents.ambiguous else HIDDEN

    def _take(self, decision: Decision, role: i64) -> bool:
        decision.role = role
        self.decision = decision
        return True

    def _split_priority(self) -> bool:
        for priority in self.priorities:
            if isinstance(priority.value, IntVar) and priority.value.is_fixed():
                continue
            for variable in variables_of(priority.value):
                if isinstance(variable, IntVar) and variable.bounded:
                    shown = priority.follows_from_targets or self.targets.contents.has(variable)
                    return self._take(priority.strategy.split(variable), self._role(shown, False))
        return False

    def _imply(self) -> bool:
        """Turns new waiting `if`s and calls into constraints. Returns whether it could for any."""
        tasks, offered = self._agenda.tasks.items, self._offered
        changed = False
        while len(offered.items) < len(tasks) and not self.store.failed:
            task = cast(Task, tasks[len(offered.items)])
            offered.add(task)
            if task.kind == BRANCH and not task.retired and not task.queued:
                changed = implications.imply(self.machine.processes, task) or changed
            elif self._is_worth_a_lookup(task):
                changed = fact_tables.look_up(self.machine.processes, task) or changed
        return changed

    def _is_worth_a_lookup(self, task: Task) -> bool:
        if task.retired or task.queued or self.machine.query.labelling is not None:
            return False
        return fact_tables.size_of(task) <= _MOST_FACTS

    def _split_case(self, known: bool) -> bool:
        """Branch on what a waiting process needs: if possible, on something that is shown."""
        fallback: tuple[Task, IntVar] | None = None
        for task in all_waiting(self._agenda.tasks):
            self.store.work += 1
            for need in task.blocked.needs:
                if not (isinstance(need, IntVar) and need.bounded):
                    continue
                if self._would_creep(task) and self._split_target(known):
                    return True
                if known or self._is_shown(task, need):
                    return self._split_on(task, need, self._role(True, known))
                if fallback is None:
                    fallback = task, need
        return fallback is not None and self._split_on(fallback[0], fallback[1], HIDDEN)

    def _split_on(self, task: Task, need: IntVar, role: i64) -> bool:
        if task.goal is not None and task.goal.is_periodic:
            self._periodic.add(task)
        return self._take(_split_for(task, need), role)

    def _would_creep(self, task: Task) -> bool:
        """Whether the task's condition is periodic, and another such was split on already.

        Two remainders that contradict each other fail only one value at a time.
        """
        return task.goal is not None and task.goal.is_periodic and not self._periodic.is_empty()

    def _split_target(self, known: bool) -> bool:
        contents = self.targets.contents
        variable = self._strategy.select(contents.variables, self.targets.first_open)
        if variable is None or known:
            return False
        decision: Decision | None = None
        if self._strategy is DEFAULT and self._ordered.is_empty():
            decision = tightest_order(contents)
            if decision is None:
                self._ordered.add(contents)
        if decision is None and self._strategy is DEFAULT and variable.size() > _WIDE:
            hidden = self._defining_variable(variable)
            if hidden is not None:
                return self._take(DEFAULT.split(hidden), self._role(contents.has(hidden), False))
        return self._take(decision or self._strategy.split(variable), self._role(True, False))

    def _defining_variable(self, wide: IntVar) -> IntVar | None:
        notes = self._defining.items
        if not notes or notes[-2] is not wide:
            self._defining.add(wide)
            self._defining.add(defining_variables(wide))
        return DEFAULT.select(cast("list[IntVar]", notes[-1]), 0)

    def _is_shown(self, task: Task, need: IntVar) -> bool:
        """Whether the targets tell what value the variable has."""
        contents, goal = self.targets.contents, task.goal
        if contents.has(need) or goal is None:
            return contents.has(need)
        if goal.tag == core.HAS_LENGTH:
            return contents.has(task.blocked.needs[0])
        if task.kind != BRANCH:
            return False
        condition = self.machine.processes.evaluator.constraint(goal.terms[0], task.blocked.frame)
        parts = variables_of(condition)
        return len(parts) > 0 and all(contents.has(part) for part in parts)

    def _hidden_variable(self) -> IntVar | None:
        """The open variable with fewest values that some constraint still depends on."""
        constrained = self.store.constrained
        variables = cast("list[IntVar]", constrained.items)
        while not constrained.is_empty() and variables[constrained.first].is_fixed():
            constrained.pop()
        if not self._attempt.is_empty() and self.store.work > self._give_up_at:
            raise self._undecidable()
        best: IntVar | None = None
        fewest = 0
        for i in range(constrained.first, i64(len(variables))):
            if i > constrained.first + HORIZON and best is not None and best.bounded:
                break
            variable = variables[i]
            if variable.low == variable.high:
                continue
            size = variable.size()
            if (best is None or size < fewest) and variable.degree() > 0:
                best, fewest = variable, size
                if size == 2:
                    break
        return best

    def _search_unbounded(self, variable: IntVar) -> bool:
        """Look for values of variables with no bounds in ever wider boxes."""
        self.store.origin = variable.watchers[-1].origin
        if self._attempt.is_empty():
            attempt = IntVar(self.store, 0, len(_SEARCH_RADII))
            self._attempt.add(attempt)
            self._give_up_at = int(self.store.work) + limits.UNBOUNDED_SEARCH
        attempt = cast(IntVar, self._attempt.items[0])
        if attempt.low == len(_SEARCH_RADII):
            raise self._undecidable()
        if not attempt.is_fixed():
            return self._take(Decision(attempt, EQUAL, attempt.low), WITNESS)
        reach = _SEARCH_RADII[attempt.low]
        centre = (
            variable.low if variable.low != INF else variable.high if variable.high != SUP else 0
        )
        variable.narrow(centre - reach, centre + reach)
        return False

    def _undecidable(self) -> LimitError:
        return LimitError(
            "the limit on searching among hidden variables with no bounds was reached before it "
            "was known whether they have values; give them finite domains",
            self.store.place(),
        )


def _split_for(task: Task, need: IntVar) -> Decision:
    goal = task.goal
    if task.kind == BRANCH and goal is not None:
        # A branch with no calls is sure to end, so it goes first.
        return Decision(need, EQUAL, 0 if goal.goals[0].calls and not goal.goals[1].calls else 1)
    if task.kind == DECIDE and need is task.operand:
        return Decision(need, EQUAL, 1)
    return DEFAULT.split(need)


def targets_of(machine: Machine) -> list[Target]:
    """Returns a target for each shown variable."""
    query = machine.query
    return [
        Target(name, resolve(machine.shown[i]), query.places[name])
        for i, name in enumerate(query.shown)
    ]
