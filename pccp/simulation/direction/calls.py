"""Directs calls. A procedure is written out in place, unless it is recursive."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import Any

from pccp.model.graphs import strong_components
from pccp.runtime import core
from pccp.runtime.core import Clause, CoreTerm, Goal, Procedure
from pccp.runtime.selection import FEWEST_INDEXED
from pccp.simulation.direction.agenda import Process, Turn
from pccp.simulation.direction.constraints import Constraints
from pccp.simulation.direction.facts import columns_of, look_up
from pccp.simulation.direction.forks import fork
from pccp.simulation.direction.library import FORMS
from pccp.simulation.direction.routines import Routines
from pccp.simulation.direction.steps import Operand
from pccp.simulation.direction.values import Unknown, WaitsError, is_ground
from pccp.simulation.vectors import logic
from pccp.simulation.vectors.kinds import is_constant, list_of


class Calls:
    def __init__(self, terms: Constraints, query: Goal) -> None:
        self._terms = terms
        self._scene = terms.scene
        self._routines = Routines(terms.scene)
        self._recursive = _recursive_procedures(query)
        self._keys = functools.cache(self._keys_of)
        self._facts = functools.cache(columns_of)

    def call(self, process: Process, args: list[Any], term: CoreTerm) -> None:
        scene, procedure = self._scene, process.goal.procedure
        assert procedure is not None
        form = FORMS.get((procedure.name, procedure.arity)) if procedure.standard else None
        is_last_resort = process.turn == Turn.LAST_RESORT
        if form is None and procedure not in self._recursive:
            self._enter(process, term, args)
            return
        # Under another guard than last time, the rows decide how deep it goes.
        may_unfold = process.unfolded.get(procedure, scene.emitter.guard) is scene.emitter.guard
        if may_unfold and (is_last_resort or (scene.style.unfolds_recursion and form is None)):
            process.unfolded = {**process.unfolded, procedure: scene.emitter.guard}
            scene.unfoldings += 1
            try:
                self._enter(process, term, args)
            except WaitsError as waits:
                earlier = process.obstacle or waits
                unknowns = waits.unknowns + earlier.unknowns
                raise WaitsError(
                    unknowns, earlier.reason, earlier.place, is_telling=earlier.is_telling
                ) from None
            return
        try:
            if form is not None:
                form(scene, process, term, *args)
                return
            process.wait_for(Turn.CALL)
            self._routines.call(procedure, args, term, functools.partial(self._start, process))
        except WaitsError as waits:
            # In a game, a variable with a domain may yet be taken for an unknown weight.
            if may_unfold and not (form and any(each.domains for each in waits.unknowns)):
                scene.agenda.queue(process, Turn.LAST_RESORT)
            process.obstacle = waits
            raise

    def _start(self, caller: Process, args: list[Any]) -> None:
        process = Process(caller.goal, [], caller.place, {}, args, is_entry=True)
        self._scene.agenda.start([process])

    def enter(self, process: Process, term: CoreTerm) -> None:
        """Starts the body of a routine."""
        assert process.args is not None
        assert process.goal.procedure is not None
        process.unfolded = {process.goal.procedure: None}
        self._enter(process, term, process.args)

    def _enter(self, process: Process, term: CoreTerm, args: list[Any]) -> None:
        scene, procedure = self._scene, process.goal.procedure
        assert procedure is not None
        clauses = procedure.clauses
        facts = self._facts(procedure)
        if facts is not None and is_ground(args[0]):
            look_up(scene, term, facts, args)
            return
        keys = self._keys(procedure)
        if keys is not None and is_ground(args[0]):
            index = scene.emitter.compute(logic.position, term, scene.operand(args[0], term), keys)
            if type(index) is int:
                clauses, index = clauses[index : index + 1], 0
            candidates: list[tuple[Clause, dict[int, Any] | None]] = [(x, None) for x in clauses]
        else:
            truths: list[Operand] = []
            candidates = []
            for clause in clauses:
                truth, bound = self._selects(clause, args, term)
                if truth != 0:
                    truths.append(truth)
                    candidates.append((clause, bound))
                if truth == 1:
                    break
            index = scene.emitter.compute(logic.first_true, term, *truths)
        starts: list[Any] = [
            functools.partial(self._begin, process, args, term, *each) for each in candidates
        ]
        fork(scene, process, term, index, [*starts, lambda: scene.emitter.require(term, 0)])

    def _keys_of(self, procedure: Procedure) -> Any:
        """Returns the selectors of a table of facts: all are constants, but perhaps the last."""
        if len(procedure.clauses) < FEWEST_INDEXED:
            return None
        keys = [
            self._terms.value(clause.selector, [Unknown()] * clause.size)
            for clause in procedure.clauses
            if clause.selector is not None
        ]
        last = procedure.clauses[-1].selector
        if last is not None and last.tag != core.LIST and not is_constant(keys[-1]):
            keys.pop()
        return list_of(keys) if all(map(is_constant, keys)) else None

    def _selects(self, clause: Clause, args: list[Any], term: CoreTerm) -> tuple[Operand, Any]:
        """Returns where a clause's selector matches, and the values of its variables there."""
        if clause.selector is None:
            return 1, {}
        frame = [Unknown() for _ in range(clause.size)]
        found: dict[Unknown, Any] = dict.fromkeys(frame)
        pattern = self._terms.value(clause.selector, frame)
        truth = self._terms.matches(pattern, args[0], term, 1, found)
        return truth, {slot: found[x] for slot, x in enumerate(frame) if found[x] is not None}

    def _begin(
        self,
        process: Process,
        args: list[Any],
        term: CoreTerm,
        clause: Clause,
        bound: dict[int, Any] | None,
    ) -> None:
        if bound is None:
            selector = clause.selector
            bound = {selector.slot: args[0]} if selector and selector.tag == core.SLOT else {}
        bound = {**bound, **dict(zip(clause.targets, args, strict=True))}
        name_of = clause.names.get
        frame = [bound[x] if x in bound else Unknown(name_of(x)) for x in range(clause.size)]
        self._scene.agenda.start([process.child(clause.body, frame)])


def _callees(goal: Goal) -> Iterator[Procedure]:
    pending = [goal]
    while pending:
        goal = pending.pop()
        pending += [each for each in goal.goals if each.calls]
        if goal.procedure is not None:
            yield goal.procedure


def _recursive_procedures(query: Goal) -> set[Procedure]:
    procedures = list(dict.fromkeys(_callees(query)))
    numbers = {procedure: number for number, procedure in enumerate(procedures)}
    arcs: list[list[int]] = []
    for procedure in procedures:
        callees = dict.fromkeys(x for clause in procedure.clauses for x in _callees(clause.body))
        for callee in callees:
            if callee not in numbers:
                numbers[callee] = len(procedures)
                procedures.append(callee)
        arcs.append([numbers[callee] for callee in callees])
    cycles = [each for each in strong_components(arcs) if len(each) > 1 or each[0] in arcs[each[0]]]
    return {procedures[number] for cycle in cycles for number in cycle}
