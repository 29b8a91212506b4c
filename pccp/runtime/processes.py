"""Unfolds processes: runs goals from a stack until each has finished or waits."""

from __future__ import annotations

from typing import Final, cast, final

from mypy_extensions import i64

from pccp.engine.draws import Draw
from pccp.engine.store import ON_DOMAIN, ON_FIXED
from pccp.engine.variable import IntVar
from pccp.model.expr import UNDEFINED
from pccp.model.model import Declaration
from pccp.runtime import arithmetic, core, instances, lists, selection
from pccp.runtime.agenda import BRANCH, DECIDE, RERUN, RETELL, SEEDED, SELECT, Agenda, Task
from pccp.runtime.blocked import Blocked, variables_of
from pccp.runtime.choosing import Chooser
from pccp.runtime.core import Clause, Frame, Goal, Procedure
from pccp.runtime.evaluator import Evaluator
from pccp.runtime.instances import Instance
from pccp.runtime.seeded_draws import SeededDraw
from pccp.runtime.telling import Teller
from pccp.runtime.values import Ref, Seq, make_list, resolve
from pccp.support import limits
from pccp.support.text import symbol_text

#: After this many calls the stack is reversed, so that the oldest goals get a turn. Each turn is
#: twice as long as the last.
_FIRST_TURN: Final = 1 << 16


@final
class Processes:
    def __init__(self, agenda: Agenda, draws: bool) -> None:
        self.evaluator = Evaluator(agenda, masks=not draws)
        self.teller = Teller(agenda, self.evaluator)
        self.chooser = Chooser(agenda, self.evaluator, self.teller, draws)
        self.agenda = agenda
        self._store = agenda.store
        self._goals: list[Goal] = []
        self._frames: list[Frame] = []
        self._deepest: int = limits.CALL_DEPTH
        self._calls: i64 = 0
        self._turn: i64 = _FIRST_TURN
        self._dropped: set[object] | None = None
        self._met: dict[object, None] = {}
        #: If set while constraints are watched, all others count as dropped.
        self.only: set[object] | None = None

    def watch_constraints(self, dropped: set[object]) -> dict[object, None]:
        """Skips the `dropped` goals and instances. The result collects the constraints that run.

        Those are instances if the query's frame has one, and else goals.
        """
        self._dropped = dropped
        return self._met

    def passes_over(self, goal: Goal, frame: Frame) -> bool:
        """Whether a search for a conflict has dropped the goal. If not, it is noted as met."""
        if self._dropped is None or not (goal.can_conflict or goal.tag == core.CALL):
            return False
        constraint = _constraint_of(goal, frame)
        if goal in self._dropped or constraint in self._dropped:
            return True
        if goal.can_conflict and self.only is not None and constraint not in self.only:
            return True
        if goal.can_conflict:
            self._met[constraint] = None
        return False

    def start(self, goal: Goal, frame: Frame) -> None:
        self._goals.append(goal)
        self._frames.append(frame)

    def is_idle(self) -> bool:
        return len(self._goals) == 0

    def reset(self) -> None:
        if self._goals:
            self._goals.clear()
            self._frames.clear()
        self._calls = 0
        self._turn = _FIRST_TURN

    def unfold(self) -> None:
        """Runs goals until the stack is empty, the store fails or the turn is over."""
        while self._goals and not self._store.failed:
            self._execute(self._goals.pop(), self._frames.pop())
            if self._calls >= self._turn:
                # An endless process must not keep another from failing the run.
                self._turn *= 2
                self._goals.reverse()
                self._frames.reverse()
                return

    def resume(self, task: Task) -> None:
        agenda, kind, goal = self.agenda, task.kind, task.goal
        frame, operand = task.blocked.frame, task.operand
        self._store.origin = task.origin
        agenda.charge(1)
        if kind == RETELL:
            self.teller.tell(task.blocked.term, frame)
        elif kind == DECIDE:
            assert isinstance(operand, IntVar)
            agenda.reporting = task.reported
            self.teller.decide(task.blocked.term, frame, operand)
            agenda.reporting = True
        elif goal is not None and isinstance(operand, Draw):
            self._choose(goal, frame, operand)
        elif goal is not None and kind == SEEDED:
            self.chooser.take_seeded(goal, frame, cast(SeededDraw, operand))
        elif goal is not None and kind == RERUN:
            self._execute(goal, frame)
        elif goal is not None and kind == BRANCH:
            assert isinstance(operand, IntVar)
            self.start(goal.goals[1 - operand.low], frame)
        elif goal is not None and kind == SELECT:
            self._select(goal, frame, cast("list[object]", operand))
        else:
            agenda.checks.add(task)

    def _execute(self, goal: Goal, frame: Frame) -> None:
        if self.passes_over(goal, frame):
            return
        tag = goal.tag
        self._store.origin = frame[-1] if goal.in_library else goal.origin
        if tag == core.TELL:
            self.teller.tell(goal.terms[0], frame)
        elif tag == core.PARALLEL:
            for i in range(len(goal.goals) - 1, -1, -1):
                self.start(goal.goals[i], frame)
        elif tag == core.CALL:
            args = self._arguments(goal, frame)
            if self._store.failed:
                self.blame(goal, frame)
            else:
                self._select(goal, frame, args)
        elif tag == core.IF:
            self._ask(goal, frame)
        elif tag == core.FORALL:
            self._wait_or_fail(self._forall(goal, frame), goal, frame)
        elif tag == core.HAS_LENGTH:
            self._wait_or_fail(self._length(goal, frame), goal, frame)
        elif tag == core.VERTEX or tag == core.EDGE:
            parts = self._arguments(goal, frame)
            if self._store.failed:
                self.blame(goal, frame)
            elif self.agenda.graph is not None:
                self.agenda.graph.add(Declaration(tag == core.EDGE, parts, 1, goal.place))
        else:
            self._choose(goal, frame, self.chooser.new_draw())

    def _arguments(self, goal: Goal, frame: Frame) -> list[object]:
        return [self.teller.settle(self.evaluator.value(term, frame), frame) for term in goal.terms]

    def _choose(self, goal: Goal, frame: Frame, draw: Draw) -> None:
        # A choice keeps its draw while it waits, so that all branches of a search share it.
        self._wait_or_fail(self.chooser.choose(goal, frame, draw), goal, frame, draw)

    def _wait_or_fail(
        self, obstacle: object, goal: Goal, frame: Frame, draw: Draw | None = None
    ) -> None:
        if isinstance(obstacle, Blocked):
            self.agenda.wait(RERUN, obstacle.seen_from(obstacle.term, frame), goal, draw)
        elif obstacle is UNDEFINED:
            self._store.fail()

    def _ask(self, goal: Goal, frame: Frame) -> None:
        condition = self.evaluator.constraint(goal.terms[0], frame)
        if isinstance(condition, Blocked):
            self._wait_or_fail(condition, goal, frame)
            return
        if not isinstance(condition, int):
            self.agenda.reporting = False
            control = self.agenda.poster.truth(condition)
            self.agenda.reporting = True
            if not (control.is_fixed() or goal.is_a_shortcut):
                self.agenda.wait_for_control(goal, frame, control)
                return
            condition = control.high
        self.start(goal.goals[1 - condition], frame)

    def _select(self, goal: Goal, caller: Frame, args: list[object]) -> None:
        procedure = goal.procedure
        assert procedure is not None
        outer = caller[0]
        depth = (outer.depth if isinstance(outer, Instance) else cast(int, outer)) + 1
        if depth > self._deepest:
            name = f"{symbol_text(procedure.name)}/{procedure.arity}"
            raise limits.too_many_calls(name, self._store.place())
        needs: list[object] = []
        first = 0
        if len(procedure.clauses) >= selection.FEWEST_INDEXED:
            first = selection.index_of(procedure).first_candidate(resolve(args[0]))
        if first < 0:
            self._wait_to_select(goal, caller, args, variables_of(args[0]))
            return
        for position in range(first, len(procedure.clauses)):
            clause = procedure.clauses[position]
            frame: Frame = [None] * clause.size
            selector = clause.selector
            if selector is not None:
                verdict = selection.match(self.agenda.poster, selector, args[0], frame, needs)
                if verdict == selection.MAYBE:
                    self._wait_to_select(goal, caller, args, needs)
                    return
                if verdict == selection.NO:
                    self._store.spend(1)
                    needs.clear()
                    continue
            frame[0] = depth
            if isinstance(outer, Instance):
                call = frame[0] = outer.child(goal, instances.CALL, frame)
                call.arguments = args
            if clause.body.in_library:
                frame[-1] = self._store.origin
            self._enter(clause, frame, args)
            return
        self.blame(goal, caller)
        self._store.fail()

    def _wait_to_select(
        self, call: Goal, caller: Frame, args: list[object], needs: list[object]
    ) -> None:
        argument, procedure = resolve(args[0]), cast(Procedure, call.procedure)
        if isinstance(argument, Ref) and selection.selects_by_lists(procedure):
            argument.expect_list()
        self.agenda.wait(SELECT, Blocked(call.terms[0], caller, needs, ON_DOMAIN), call, args)

    def blame(self, call: Goal, frame: Frame) -> None:
        """A call counts as a constraint once it has failed by itself, or has become one."""
        if self._dropped is not None and not call.in_library:
            self._met[_constraint_of(call, frame)] = None

    def _enter(self, clause: Clause, frame: Frame, args: list[object]) -> None:
        self._calls += 1
        self.agenda.charge(1)
        self.agenda.calls += 1
        for i, slot in enumerate(clause.targets):
            frame[slot] = args[i]
        for slot in range(len(frame)):
            if frame[slot] is None:
                frame[slot] = Ref(self._store)
        self.start(clause.body, frame)

    def _forall(self, goal: Goal, frame: Frame) -> object:
        term = goal.terms[0]
        seq = lists.closed(self.agenda, self.evaluator.value(term, frame), term, frame)
        if not isinstance(seq, Seq):
            return seq
        self.agenda.charge(seq.size())
        for i in range(len(seq.items) - 1, seq.start - 1, -1):
            inner = frame.copy()
            instances.begin_turn(goal, int(i - seq.start), inner)
            inner[goal.slots[0]] = self.teller.settle(seq.items[i], frame)
            for j in range(1, len(goal.slots)):
                inner[goal.slots[j]] = Ref(self._store)
            self.start(goal.goals[0], inner)
        return None

    def _length(self, goal: Goal, frame: Frame) -> object:
        """Runs `length(Xs, N)`, whose terms are both variables. Returns the obstacle, if any."""
        term = goal.terms[0]
        value = resolve(frame[term.slot])
        seq = lists.closed(self.agenda, value, term, frame)
        wanted = resolve(frame[goal.terms[1].slot])
        count = arithmetic.integer(self.agenda, wanted, goal.terms[1], frame)
        if isinstance(seq, Seq):
            self.teller.unify(wanted, seq.size(), term, frame)
            return None
        assert isinstance(seq, Blocked)
        end = seq.needs[0]
        if not isinstance(count, int):
            return Blocked(term, frame, [end, *variables_of(count)], ON_FIXED)
        missing = count - (value.size() if isinstance(value, Seq) else 0)
        if missing < 0:
            return UNDEFINED
        self.agenda.charge_for_list(missing)
        assert isinstance(end, Ref)
        end.bind(make_list([Ref(self._store) for _ in range(missing)]))
        return None


def _constraint_of(goal: Goal, frame: Frame) -> object:
    outer = frame[0]
    return outer.child(goal, instances.CONSTRAINT, frame) if isinstance(outer, Instance) else goal
