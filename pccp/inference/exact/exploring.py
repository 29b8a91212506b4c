"""Finds the graph of states. It gets back to a state by undoing, and by giving the same answers."""

from __future__ import annotations

import math
from typing import Final, cast, final

from mypy_extensions import i64

from pccp.engine.draws import Choice
from pccp.engine.symbolic_choice import SymbolicChoice
from pccp.inference.exact.positions import PlanPosition
from pccp.inference.exact.states import (
    DRAW,
    END,
    OPEN,
    PLAN,
    SEARCH,
    SYMBOLIC_CHOICE,
    Numbers,
    State,
    Transition,
)
from pccp.inference.exact.stepping import SAME_DRAW, Stepper
from pccp.inference.runs import CUT_OFF, FAILED, TOLERATED_CUT_OFFS, Fork
from pccp.model.integers import gcd, lcm
from pccp.support.errors import LimitError
from pccp.support.resources import let_other_threads_run

#: The engine steps charged for each new state, on top of one for each token of its key.
_STATE_WORK: Final = 12


class GivenUpError(Exception):
    """The work ran out, or too many runs were cut off."""


@final
class _Checkpoint:
    """A state that the machine can be taken back to."""

    def __init__(self, state: State, stepper: Stepper) -> None:
        self.state = state
        self.at = stepper.at.copy()
        self.choice = stepper.choice
        self.mark = stepper.machine.store.mark()
        self.draws_mark = stepper.machine.choices.trail.mark()


@final
class _PendingAnswer:
    """The answer "no" to a question, which is explored after the answer "yes"."""

    def __init__(
        self, fork: Fork, at: PlanPosition, answers: list[int], part: int, whole: int
    ) -> None:
        self.fork = fork
        self.at = at
        self.answers = answers
        self.part = part
        self.whole = whole


@final
class Explorer:
    """Builds the graph of states, from a stepper whose machine is at its fixpoint."""

    def __init__(self, stepper: Stepper, work_limit: int) -> None:
        self._stepper = stepper
        self._machine = stepper.machine
        self.work_limit = work_limit
        self._states: dict[object, State] = {}
        self._cut_offs = 0
        #: Whether `explore` has stopped short of a state, for being too unlikely.
        self.left_states_out = False
        #: If set, a state is never met again after more calls, so that the graph has no cycle.
        self.unrolls = False
        self.root = State(PLAN, 0)
        self._path = [_Checkpoint(self.root, stepper)]
        self._calls: i64 = 0

    def spend(self, work: int) -> None:
        self.spend_on_flow(work)
        if self._cut_offs >= TOLERATED_CUT_OFFS:
            raise GivenUpError

    def spend_on_flow(self, work: int) -> None:
        store = self._machine.store
        store.spend(work)
        if store.work > self.work_limit:
            raise GivenUpError

    def allow(self, work: int) -> None:
        """Sets the limit to this many more engine steps."""
        self.work_limit = int(self._machine.store.work) + work

    def release(self) -> None:
        """Frees the graph bit by bit. The collector would stop every thread while it did."""
        self.root.edges = None
        while self._states:
            state = self._states.popitem()[1]
            state.parent, state.edges, state.openings = None, None, {}
            if state.number % 1024 == 0:
                let_other_threads_run()

    def explore(self, start: State, allowance: float) -> None:
        """Expands the new states below `start`, but not those 2^allowance times less likely."""
        pending = [(start, allowance)]
        while pending:
            state, allowance = pending.pop()
            if state.edges is not None or state.kind == END or state.kind == OPEN:
                continue
            known = len(self._states)
            for edge in self._expand(state):
                if edge.target.number <= known:
                    continue
                part = 1 if state.kind == SYMBOLIC_CHOICE else edge.part
                left = allowance + math.log2(part) - math.log2(edge.whole)
                if left >= 0 or not edge.calls:
                    pending.append((edge.target, left))
                elif edge.target.kind != END:
                    self.left_states_out = True

    def open(self, state: State, numbers: Numbers) -> Transition:
        taken = state.numbers_taken(numbers)
        if taken not in state.openings:
            self._go_to(state)
            state.openings[taken] = self._follow(state, list(taken))
        return state.openings[taken]

    def _expand(self, state: State) -> list[Transition]:
        self._go_to(state)
        edges: list[Transition] = []
        try:
            if state.kind == PLAN:
                edges.append(self._follow(state, []))
            elif state.kind == SYMBOLIC_CHOICE:
                self._take_each_value(state, edges)
            else:
                self._take_each_answer(state, edges)
        finally:
            state.edges = edges
            for edge in edges if state.kind != SYMBOLIC_CHOICE else []:
                state.whole = lcm(state.whole, edge.whole)
        return edges

    def _follow(self, state: State, answers: list[int]) -> Transition:
        """Takes one transition. If its target is new, the machine stays there."""
        known = len(self._states)
        edge = self._edge(state, self._replay(state, answers), answers)
        if edge.target.number > known and edge.target.kind != END:
            self._path.append(_Checkpoint(edge.target, self._stepper))
        return edge

    def _take_each_value(self, state: State, edges: list[Transition]) -> None:
        assert self._stepper.law_source is not None
        values = self._stepper.law_source.values_of(state.detail)
        for value in values:
            self._go_to(state)
            edges.append(self._edge(state, self._replay(state, [value]), [value]))
            edges[-1].part, edges[-1].whole = value, len(values)

    def _take_each_answer(self, state: State, edges: list[Transition]) -> None:
        stepper, machine = self._stepper, self._machine
        asked = stepper.choice if state.kind == DRAW else None
        kind: i64 = SAME_DRAW if state.kind == DRAW else stepper.finish()
        pending: list[_PendingAnswer] = []
        answers: list[int] = []
        part = whole = 1
        while True:
            if kind == SAME_DRAW:
                below, both = machine.draw.chance_below()
                common = gcd(part, both)
                part, whole = part // common, whole * (both // common)
                fork, at = stepper.runs.fork(), stepper.at.copy()
                pending.append(
                    _PendingAnswer(fork, at, [*answers, 0], part * (both - below), whole)
                )
                part, answers = part * below, [*answers, 1]
            else:
                edges.append(self._edge(state, kind, answers))
                edges[-1].part, edges[-1].whole = part, whole
                if not pending:
                    return
                branch = pending.pop()
                stepper.runs.go_back(branch.fork)
                stepper.at, answers, part, whole = (
                    branch.at,
                    branch.answers,
                    branch.part,
                    branch.whole,
                )
            self.spend(1 + (whole.bit_length() >> 6))
            machine.draw.answer(answers[-1] == 1)
            kind = stepper.finish() if asked is None else self._go_on(asked)

    def _go_on(self, asked: Choice | None) -> i64:
        try:
            return self._stepper.go_on(asked)
        except LimitError as error:
            self._stepper.status = self._stepper.runs.cut_off(error)
            return END

    def _replay(self, state: State, answers: list[int]) -> i64:
        stepper = self._stepper
        choice = stepper.choice
        if state.kind == DRAW:
            kind: i64 = SAME_DRAW
            for answer in answers:
                assert kind == SAME_DRAW
                self._machine.draw.answer(answer == 1)
                kind = self._go_on(choice)
            return kind
        if state.kind == OPEN:
            stepper.at.wake(dict(zip(state.slots, answers, strict=True)))
        elif state.kind == SYMBOLIC_CHOICE:
            cast(SymbolicChoice, choice).take(answers[0])
        elif stepper.makes_plans:
            stepper.make_plan(state.number)
        return self._go_on(None)

    def _edge(self, source: State, kind: i64, answers: list[int]) -> Transition:
        """Returns the transition to the machine's current state, which is added if it is new."""
        stepper = self._stepper
        if kind == END:
            self._cut_offs += stepper.status == CUT_OFF
            has_outcome = stepper.status != FAILED and stepper.status != CUT_OFF
            key: object = int(stepper.status), stepper.runs.outcome if has_outcome else None
        else:
            key = stepper.key(kind)
            if self.unrolls:
                key = int(self._machine.agenda.calls), key
        target = self._states.get(key)
        if target is None:
            self.spend(_STATE_WORK + (0 if kind == END else len(stepper.description.tokens)))
            target = self._states[key] = State(kind, len(self._states) + 1)
            target.parent, target.answers, target.depth = source, answers, source.depth + 1
            stepper.runs.deepest = max(stepper.runs.deepest, target.depth)
            if kind == OPEN:
                target.slots = stepper.at.slots_to_open()
            elif kind == DRAW:
                target.detail = self._machine.draw.question()
            else:
                target.detail = key if kind == END else stepper.law
        steps = [] if source.kind == SEARCH or kind == END else stepper.steps
        return Transition(target, steps, self._machine.agenda.calls > self._calls)

    def _go_to(self, goal: State) -> None:
        stepper, path = self._stepper, self._path
        way: list[State] = []
        state = goal
        while state.depth >= len(path) or path[state.depth].state is not state:
            way.append(state)
            assert state.parent is not None
            state = state.parent
        del path[state.depth + 1 :]
        visit = path[-1]
        stepper.runs.go_back_to(visit.mark, visit.draws_mark)
        stepper.at, stepper.choice = visit.at.copy(), visit.choice
        if state.kind == DRAW:
            assert visit.choice is not None
            self._machine.asks(visit.choice)
        for following in reversed(way):
            self.spend(2)
            kind = self._replay(state, following.answers)
            assert kind == following.kind
            assert kind != DRAW or self._machine.draw.question() == following.detail
            state = following
            path.append(_Checkpoint(state, stepper))
        self._calls = self._machine.agenda.calls
