"""Copies only what some results depend on, also inside the routines that are called."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable

from pccp.simulation.direction.steps import (
    Call,
    Operand,
    Register,
    Routine,
    Step,
    reached_from,
    registers_in,
)
from pccp.simulation.execution.laws import RANDOM
from pccp.simulation.vectors.kinds import is_constant
from pccp.structured.laws import law_of
from pccp.structured.rewriting.copying import inputs_of


def matters_by_itself(step: Step | Call) -> bool:
    """Whether it may fail or weigh a run, or never end."""
    if isinstance(step, Step) and step.operation in RANDOM and all(map(is_constant, step.args)):
        return not law_of(step, step.args).is_whole()
    return step.has_effect


def closure(
    roots: Iterable[Register], needs: Callable[[Register], Iterable[Register]]
) -> set[Register]:
    found, pending = set(), list(roots)
    while pending:
        register = pending.pop()
        if register not in found:
            found.add(register)
            pending += needs(register)
    return found


def links_across_calls(routines: list[Routine]) -> dict[Register, list[Register]]:
    """A parameter needs its arguments. A result needs the routine's, and goes with its likes."""
    links: dict[Register, list[Register]] = {}
    firsts: dict[Routine, Call] = {}
    for call in (x for routine in routines for x in routine.steps if isinstance(x, Call)):
        first = firsts.setdefault(call.routine, call)
        for parameter, arg in zip(call.routine.parameters, call.args, strict=True):
            links.setdefault(parameter, []).extend(registers_in([arg]))
        for own, like, result in zip(
            call.results, first.results, call.routine.results, strict=True
        ):
            links.setdefault(own, []).extend([like, *registers_in([result, call.guard])])
            links.setdefault(like, []).append(own)
    return links


def sliced(main: Routine, results: list[Operand]) -> Routine:
    routines = reached_from(main)
    links = links_across_calls(routines)
    roots = list(registers_in(results))
    effects = set()
    for step in (step for routine in routines for step in routine.steps):
        own = inputs_of(step)
        if isinstance(step, Call):
            own = list(registers_in([step.guard, *step.args[: step.is_loop]]))
        if matters_by_itself(step):
            effects.add(step)
            roots += own
        for result in step.results:
            links.setdefault(result, []).extend(own)
    needed = closure(roots, lambda register: links.get(register, ()))
    copies = {routine: Routine(routine.name) for routine in routines}
    copies[main].results = results
    for routine, copy in copies.items():
        for step in routine.steps:
            if step in effects or not needed.isdisjoint(step.results):
                if isinstance(step, Call):
                    copy.steps.append(_call(step, needed, copies))
                else:
                    copy.steps.append(dataclasses.replace(step))
    return copies[main]


def _call(call: Call, needed: set[Register], copies: dict[Routine, Routine]) -> Call:
    routine, copy = call.routine, copies[call.routine]
    given = [i for i, x in enumerate(routine.parameters) if x in needed or i < call.is_loop]
    taken = [i for i, result in enumerate(call.results) if result in needed]
    copy.parameters = [routine.parameters[i] for i in given]
    copy.results = [routine.results[i] for i in taken]
    args, results = tuple([call.args[i] for i in given]), [call.results[i] for i in taken]
    return dataclasses.replace(call, routine=copy, args=args, results=results)
