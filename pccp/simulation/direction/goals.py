"""Directs one goal: writes its steps, binds its variables and starts its parts."""

from __future__ import annotations

import functools
from typing import Any

from pccp.model.expr import Op
from pccp.model.model import variables_in
from pccp.runtime import core
from pccp.runtime.core import CoreTerm, Goal, Query, slot_term
from pccp.runtime.values import WILDCARD
from pccp.simulation.direction.agenda import Process, Turn
from pccp.simulation.direction.calls import Calls
from pccp.simulation.direction.constraints import Constraints
from pccp.simulation.direction.decisions import Decisions
from pccp.simulation.direction.forks import fork
from pccp.simulation.direction.scene import Cells, Scene
from pccp.simulation.direction.steps import Operand, Register, Routine
from pccp.simulation.direction.values import (
    OPEN,
    PARTLY_BOUND,
    Unknown,
    WaitsError,
    gathered,
    holes_in,
    is_ground,
    resolve,
    waiting_for_all,
)
from pccp.simulation.execution import laws
from pccp.simulation.vectors import arithmetic
from pccp.simulation.vectors.kinds import LAW, LIST, RANGE, Compound, is_kind, list_of

#: The values of a longer law are not looked at before it is drawn from.
_FEW_VALUES = 128


class Goals:
    def __init__(self, scene: Scene, query: Query) -> None:
        self._scene = scene
        self.terms = Constraints(scene)
        self._calls = Calls(self.terms, query.goal)
        self.decisions = Decisions(self.terms, set(query.slots))
        self._term_at = functools.cache(lambda goal: CoreTerm(core.CONSTANT, goal.place, []))

    def execute(self, process: Process) -> None:
        scene, goal, frame = self._scene, process.goal, process.frame
        tag = goal.tag
        if tag == core.TELL:
            self._tell(goal.terms[0], frame)
        elif goal.is_a_decision and scene.takes_decisions:
            self.decisions.direct(process)
        elif tag == core.PARALLEL:
            scene.agenda.start([process.child(part, frame) for part in goal.goals])
        elif tag == core.CALL and process.is_entry:
            self._calls.enter(process, self._term_at(goal))
        elif tag in (core.CALL, core.VERTEX, core.EDGE):
            if process.args is None:
                process.args = [self._argument(process, term) for term in goal.terms]
            if tag == core.CALL:
                self._calls.call(process, process.args, self._term_at(goal))
        elif tag == core.IF:
            truth = self.terms.constraint(goal.terms[0], frame)
            children = [[process.child(part, frame)] for part in reversed(goal.goals)]
            starts = [lambda own=own: scene.agenda.start(own) for own in children]
            fork(scene, process, goal.terms[0], truth, starts)
        elif tag == core.FORALL:
            self._forall(process)
        elif tag == core.HAS_LENGTH:
            self._has_length(goal.terms[0], goal.terms[1], frame)
        else:
            self._choose(process)

    def _settled(self, value: Any, term: CoreTerm) -> Any:
        """Returns a value that variables can take. The run fails where it is undefined."""
        value, defined = self.terms.strict(value, term)
        self._scene.emitter.require(term, defined)
        return value if term.tag == core.SLOT else _without_wildcards(value)

    def _argument(self, process: Process, term: CoreTerm) -> Any:
        try:
            return self._settled(self.terms.value(term, process.frame), term)
        except WaitsError:
            frame = [*process.frame, Unknown()]
            sides = [slot_term(len(frame) - 1, term.place), term]
            goal = Goal(
                core.TELL, term.place, [CoreTerm(core.COMPARE, term.place, sides, Op.EQ)], []
            )
            goal.in_library = process.goal.in_library
            self._scene.agenda.start([process.child(goal, frame)])
            return frame[-1]

    def _tell(self, term: CoreTerm, frame: list[Any]) -> None:
        scene, terms = self._scene, self.terms
        if term.tag == core.EXPRESSION:
            values = [resolve(frame[each.index + 1]) for each in variables_in(term.value)]
            unknowns = [value for value in values if type(value) is Unknown]
            if len(unknowns) > 1:
                raise WaitsError(unknowns[-2:])
            term = terms.spelt(term)
        if scene.takes_unknowns and term.tag in (core.MEMBER, core.MEMBERS):
            self.decisions.note_domain(term, frame)
        if term.tag == core.COMPARE and term.op is Op.EQ:
            try:
                sides = terms.each(lambda arg: terms.value(arg, frame), term.args)
            except WaitsError as waits:
                self._solve(term, frame, waits)
                return
            left, right = map(self._settled, sides, term.args)
            scene.unify(left, right, term)
        elif term.tag >= core.COMPARE:
            scene.emitter.require(term, terms.constraint(term, frame))
        elif type(value := terms.value(term, frame)) is Unknown:
            scene.unify(value, 1, term)
        else:
            scene.emitter.require(term, terms.holds(value, term))

    def _solve(self, equation: CoreTerm, frame: list[Any], waits: WaitsError) -> None:
        """Binds the one unknown summand of an equation, or waits until there is only one."""
        terms = self.terms
        summands = [
            (part, flag != bool(side))
            for side, arg in enumerate(equation.args)
            for part, flag in (
                zip(arg.args, arg.flags, strict=True) if arg.tag == core.SUM else [(arg, False)]
            )
        ]
        values: list[Any] = [
            resolve(frame[x.slot]) if x.tag == core.SLOT else None for x, _ in summands
        ]
        unknown = [i for i, value in enumerate(values) if type(value) is Unknown]
        if len(unknown) != 1:
            raise WaitsError([*waits.unknowns, *[values[i] for i in unknown[:2]]], waits.reason)
        is_subtracted = summands.pop(unknown[0])[1]
        try:
            known = terms.each(lambda summand: terms.known(summand[0], frame), summands)
        except WaitsError as other:
            raise WaitsError([*other.unknowns, values[unknown[0]]], other.reason) from None
        if any(type(value) is Compound for value, _ in known):
            raise waits
        self._scene.emitter.require(
            equation, self._scene.emitter.every(equation, [x[1] for x in known])
        )
        parts = [(x[0], y[1] == is_subtracted) for x, y in zip(known, summands, strict=True)]
        self._scene.unify(
            values[unknown[0]], terms.sum(equation, [(0, False), *parts], 1), equation
        )

    def _has_length(self, term: CoreTerm, counted: CoreTerm, frame: list[Any]) -> None:
        scene, value = self._scene, gathered(frame[term.slot])
        end = value.parts[-1] if is_kind(value, OPEN) else value
        if type(end) is not Unknown:
            scene.unify(frame[counted.slot], self.terms.length(value, term), term)
            return
        if end is PARTLY_BOUND:
            raise waiting_for_all([end])
        if type(wanted := resolve(frame[counted.slot])) is Unknown:
            if end is value and end.length is not None:
                scene.unify(wanted, end.length, term)
            raise WaitsError([end, wanted])
        count = scene.emitter.compute(arithmetic.whole, counted, scene.operand(wanted, counted))
        if type(count) is int and (count <= scene.style.longest or end is not value):
            count -= 0 if end is value else len(value.parts) - 1
            scene.emitter.require(term, int(count >= 0))
            scene.spend(count)
            name = end.name if end is value else None
            scene.bind(end, list_of(Unknown(name and f"{name}[{i + 1}]") for i in range(count)))
            return
        if end is value and end.length is None:
            scene.expect_length(end, wanted)
        raise WaitsError([end], "no loop gives the items of this list their values")

    def _forall(self, process: Process) -> None:
        scene, terms, goal = self._scene, self.terms, process.goal
        term = goal.terms[0]
        source = terms.value(term, process.frame)
        if type(source) is Unknown and source.length is not None:
            self._as_loop(process, Compound(RANGE, (1, source.length)), source)
            return
        items, defined = terms.items(source, term)
        if not is_kind(items, LIST) or (
            len(items.parts) > scene.style.longest and is_ground(items)
        ):
            process.wait_for(Turn.CALL)
            self._as_loop(process, scene.operand(self._settled(source, term), term))
            return
        scene.emitter.require(term, defined)
        scene.spend(len(items.parts))
        scene.agenda.start([self._turn(process, x) for x in self._settled(items, term).parts])

    def _turn(self, process: Process, item: Any) -> Process:
        goal, inner = process.goal, process.frame.copy()
        for slot in goal.slots[1:]:
            inner[slot] = Unknown()
        inner[goal.slots[0]] = item
        return process.child(goal.goals[0], inner)

    def _as_loop(self, process: Process, source: Operand, filled: Unknown | None = None) -> None:
        """Makes a routine of the body. It may bind only the items of lists that the loop spans."""
        process.wait_for(Turn.CALL)
        scene, term = self._scene, process.goal.terms[0]
        body = Routine("a loop", [Register()])
        counts_from_one = is_kind(source, RANGE) and source.parts[0] == 1
        cells = Cells(body.parameters[0], source.parts[1] if counts_from_one else object(), {})
        if filled is not None:
            cells.of[filled] = Unknown()
        outer, scene.cells = scene.cells, cells
        try:
            with scene.nested(body) as attempt:
                turn = self._turn(process, cells.position if filled is None else cells.of[filled])
                turn.unfolded = dict.fromkeys(turn.unfolded)
                succeeds = attempt.finish(lambda: scene.agenda.start([turn]))
                own = list(cells.of.values())
                shared = [x for x in attempt.outer_bound() if x not in own] if succeeds else []
                if shared:
                    raise WaitsError(
                        shared, "the turns of this loop share a variable that they bind"
                    )
                body.results = [scene.operand(x, term) if succeeds else None for x in own]
        except WaitsError as waits:
            raise WaitsError([*waits.unknowns, *cells.of], waits.reason, waits.place) from None
        finally:
            scene.cells = outer
        results = scene.emitter.loop(
            body, term, self.terms.listed(source, term, 1), has_effect=True
        )
        for unknown, result in zip(cells.of, results, strict=True):
            scene.bind(unknown, result)

    def _choose(self, process: Process) -> None:
        scene, emitter, frame = self._scene, self._scene.emitter, process.frame
        target, term, options = process.goal.terms
        if options.tag not in (core.CONSTANT, core.LIST):
            raise WaitsError([], "the options of this choice are not written out")
        law, defined = self.terms.known(term, frame)
        if process.goal.tag == core.CHOOSE_RANGE and defined != 1 and not is_kind(law, LIST):
            raise WaitsError([], "a weight that the range may leave unused may be undefined")
        chosen = resolve(frame[target.slot])
        if type(chosen) is Unknown:
            process.wait_for(Turn.DRAW)
        if not is_ground(chosen) and (type(chosen) is not Unknown or chosen is PARTLY_BOUND):
            raise waiting_for_all(holes_in(chosen))
        emitter.require(term, defined)
        if process.goal.tag == core.CHOOSE_RANGE:
            law = emitter.compute(laws.range_law, term, law)
        if scene.is_weighted and type(chosen) is not Unknown:
            emitter.perform(laws.observe, term, law, scene.operand(chosen, term))
            return
        drawn = emitter.perform(laws.draw, term, law)
        drawn.values = _few_values(law)
        drawn.name = chosen.name if type(chosen) is Unknown else None
        scene.unify(chosen, drawn, term)


def _few_values(law: Operand) -> tuple[Any, ...] | None:
    values = law.parts[0] if is_kind(law, LAW) else law
    if is_kind(values, RANGE) and set(map(type, values.parts)) == {int}:
        low, high = values.parts
        return tuple(range(low, high + 1)) if high - low < _FEW_VALUES else None
    is_short = is_kind(values, LIST) and values.is_constant and len(values.parts) <= _FEW_VALUES
    return values.parts if is_short and set(map(type, values.parts)) <= {int, str} else None


def _without_wildcards(value: Any) -> Any:
    if type(value) is Compound and not value.is_constant:
        return Compound(value.kind, tuple(map(_without_wildcards, value.parts)))
    return Unknown() if value is WILDCARD else value
