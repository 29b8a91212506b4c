"""Turns each mean into payments along the way, so that no running total is part of a state.

A mean is linear, so a sum pays its parts, and a recursive call pays for its own result. This is
differentiation in reverse mode, where the adjoint of a value is the scale at which it is paid.
"""

from __future__ import annotations

import dataclasses
import graphlib
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from pccp.games.operations import times
from pccp.model.expr import Op
from pccp.runtime.core import CoreTerm
from pccp.simulation.direction.steps import (
    Call,
    Operand,
    Register,
    Routine,
    Step,
    reached_from,
    registers_in,
)
from pccp.simulation.vectors import arithmetic, logic
from pccp.simulation.vectors.arithmetic import OPERATIONS
from pccp.structured.rewriting.copying import ADD, MULTIPLY, inputs_of, is_step_of, writers_in

#: A measure's number, and the position of a routine's result.
Demand = tuple[int, int]


def pay(*_: Any) -> None:
    """Marks a step that takes a measure's number, a scale and an amount."""


def pay_along_the_way(main: Routine, terms: list[CoreTerm]) -> None:
    """The results of `main` are the measures, and `terms` say where each is written."""
    routines = reached_from(main)
    for routine in routines[1:]:
        _return_accumulators(routine, routines)
    demands: dict[Routine, dict[Demand, Operand]] = {routine: {} for routine in routines}
    demands[main] = {(measure, measure): 1 for measure in range(len(terms))}
    count = -1
    while count < (count := sum(map(len, demands.values()))):
        bodies = {routine: _Payer(routine, demands, terms).steps() for routine in routines}
    for routine, steps in bodies.items():
        routine.steps = steps
        routine.parameters += demands[routine].values() if routine is not main else []
    main.results = []


class _Payer:
    def __init__(
        self, routine: Routine, demands: dict[Routine, dict[Demand, Operand]], terms: list[CoreTerm]
    ) -> None:
        self._routine = routine
        self._demands = demands
        self._terms = terms
        self._new: list[Step | Call] = []
        self._scales: dict[Register, dict[int, Operand]] = {}
        #: These are known only after a call.
        self._late: set[Register] = set()
        for step in routine.steps:
            if isinstance(step, Call) or not self._late.isdisjoint(inputs_of(step)):
                self._late.update(step.results)

    def steps(self) -> list[Step | Call]:
        routine = self._routine
        for (measure, position), scale in list(self._demands[routine].items()):
            self._owe(measure, routine.results[position], scale)
        kept = [self._passed(step) for step in reversed(routine.steps)][::-1]
        for register, scales in self._scales.items():
            for measure, scale in scales.items():
                self._pay(measure, register, scale)
        steps = [*kept, *self._new]
        writers = writers_in(steps)
        sources = {step: [writers[x] for x in inputs_of(step) if x in writers] for step in steps}
        return list(graphlib.TopologicalSorter(sources).static_order())

    def _write(self, measure: int, operation: Any, *args: Operand) -> Register:
        step = Step(operation, args, 1, [Register()], self._terms[measure], operation is pay)
        self._new.append(step)
        if not self._late.isdisjoint(inputs_of(step)):
            self._late.update(step.results)
        return step.results[0]

    def _pay(self, measure: int, amount: Operand, scale: Operand) -> None:
        if amount is not None and amount != 0:
            self._write(measure, pay, measure, scale, amount)

    def _owe(self, measure: int, amount: Operand, scale: Operand) -> None:
        if type(amount) is not Register:
            self._pay(measure, amount, scale)
            return
        scales = self._scales.setdefault(amount, {})
        scales[measure] = (
            self._write(measure, ADD, scales[measure], scale) if measure in scales else scale
        )

    def _passed(self, step: Step | Call) -> Step | Call:
        """Passes what is owed for the step's results on to its arguments, if it is linear."""
        if isinstance(step, Call):
            return step if step.is_loop else self._paying_call(step)
        result = step.results[0]
        for measure, scale in list(self._scales.get(result, {}).items()):
            shares = list(self._shares(step, measure))
            if shares:
                del self._scales[result][measure]
            for amount, factor in shares:
                is_known = type(scale) is not Register and type(factor) is not Register
                own = (
                    scale * factor
                    if is_known
                    else scale
                    if factor == 1
                    else self._write(measure, times, scale, factor)
                )
                self._owe(measure, amount, own)
        return step

    def _shares(self, step: Step, measure: int) -> Iterator[tuple[Operand, Operand]]:
        operation, args = step.operation, step.args
        if operation is ADD:
            yield from ((arg, 1) for arg in args)
        elif operation is arithmetic.subtract:
            yield from ((args[0], 1), (args[1], -1))
        elif operation is logic.picked:
            for number, option in enumerate(args[1:]):
                yield option, self._write(measure, logic.branch, 1, args[0], number)
        elif operation is OPERATIONS[Op.DIVIDE] and _is_number(args[1]) and args[1] != 0:
            yield args[0], 1 / Fraction(args[1])
        elif operation in (MULTIPLY, OPERATIONS[Op.SCALE]) and len(args) == 2:
            for amount, factor in (args, args[::-1]):
                is_early = type(factor) is Register and factor not in self._late
                if _is_number(factor) or (is_early and amount in self._late):
                    yield amount, factor
                    return

    def _paying_call(self, call: Call) -> Call:
        demands, given = self._demands[call.routine], dict[Demand, Operand]()
        for position, result in enumerate(call.results):
            for measure, scale in list(self._scales.get(result, {}).items()):
                if scale not in self._late:
                    demands.setdefault((measure, position), Register())
                    given[measure, position] = self._scales[result].pop(measure)
        return dataclasses.replace(call, args=(*call.args, *[given.get(x, 0) for x in demands]))


def _is_number(operand: Operand) -> bool:
    return type(operand) in (int, Fraction)


def _return_accumulators(routine: Routine, routines: list[Routine]) -> None:
    """Where a parameter is only added to and then returned, its callers add it to the result."""
    for place in range(len(routine.parameters)):
        position = _returned_as(routine, place)
        for caller in routines if position is not None else []:
            steps: list[Step | Call] = []
            for step in caller.steps:
                steps.append(step)
                if isinstance(step, Call) and step.routine is routine and position is not None:
                    start, total, rest = step.args[place], step.results[position], Register()
                    step.args = (*step.args[:place], 0, *step.args[place + 1 :])
                    step.results[position] = rest
                    steps.append(Step(ADD, (start, rest), step.guard, [total], step.term, False))
            caller.steps = steps


def _returned_as(routine: Routine, place: int) -> int | None:
    """Returns the position of the result that is the parameter plus what does not depend on it."""
    calls = [x for x in routine.steps if isinstance(x, Call) and x.routine is routine]
    for position in range(len(routine.results) if calls else 0):
        totals, adds = {routine.parameters[place]}, False
        for step in routine.steps:
            given = [
                i for i, arg in enumerate(step.args) if type(arg) is Register and arg in totals
            ]
            if totals.isdisjoint(inputs_of(step)):
                continue
            if step in calls and given == [place]:
                totals.add(step.results[position])
            elif len(given) == 1 and (
                is_step_of(step, ADD) or (is_step_of(step, arithmetic.subtract) and given == [0])
            ):
                totals.add(step.results[0])
                adds = True
            elif is_step_of(step, logic.picked) and given == [
                i for i, x in enumerate(step.args) if i and x is not None
            ]:
                totals.add(step.results[0])
            else:
                break
            others = [arg for i, arg in enumerate(step.args) if i not in given]
            if not totals.isdisjoint(registers_in([step.guard, *others])):
                break
        else:
            returned = [
                i for i, x in enumerate(routine.results) if not totals.isdisjoint(registers_in([x]))
            ]
            if adds and returned == [position] and routine.results[position] in totals:
                return position
    return None
