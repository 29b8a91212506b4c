"""Finds the numbers that are only added up on their way to a mean. Those are no part of a state.

Of such a reward only the mean is kept, given the rest of the state. An argument that is only added
to, such as a count of steps, is first turned into a reward: the call starts it at 0, and the caller
adds it to the result.
"""

from __future__ import annotations

import dataclasses
import functools
from fractions import Fraction

from pccp.model.expr import Op
from pccp.simulation.direction.steps import (
    Call,
    Operand,
    Register,
    Routine,
    Step,
    reached_from,
    registers_in,
)
from pccp.simulation.vectors import arithmetic, logic, numbers
from pccp.simulation.vectors.arithmetic import OPERATIONS
from pccp.structured.rewriting.copying import ADD, MULTIPLY, Copy, inputs_of
from pccp.structured.rewriting.slicing import closure, links_across_calls

DIVIDE = OPERATIONS[Op.DIVIDE]
PRODUCTS = (MULTIPLY, OPERATIONS[Op.SCALE])
#: The factor with which a value has a parameter in it, or None while nothing is known of that.
Factor = int | Fraction | None
#: For each parameter that is only added to, its factor in each result of its routine.
Shifts = dict[Register, list[Factor]]


def linear_args(step: Step | Call) -> tuple[Operand, ...] | None:
    """Returns the arguments that the result is linear in, or None if there can be none."""
    if isinstance(step, Call):
        return None if step.is_loop else step.args
    if step.operation in (ADD, arithmetic.subtract):
        found = step.args
    elif step.operation is logic.picked:
        found = step.args[1:]
    elif step.operation is DIVIDE or step.operation in PRODUCTS:
        found = step.args[:1]
    else:
        return None
    are_numbers = (type(x) is Register or numbers.level(x or 0) <= numbers.EXACT for x in found)
    return found if all(are_numbers) else None


def rewards_of(main: Routine) -> set[Register]:
    """Rewrites the routines for the mean of the one result, and returns their rewards."""
    routines = reached_from(main)
    for routine in routines:
        _put_constants_second(routine)
    stubborn: set[Register] = set()
    while True:
        kept = _kept_whole(routines, stubborn)
        shifts, failed = _shifts(routines, kept)
        if not failed:
            break
        stubborn |= failed
    for routine in routines:
        _start_at_zero(routine, shifts)
    kept = _kept_whole(routines, {x for routine in routines for x in routine.parameters})
    steps = (x for routine in routines for x in routine.steps if linear_args(x) is not None)
    return {result for step in steps for result in step.results} - kept


def _put_constants_second(routine: Routine) -> None:
    """A product can be linear in only one factor. That is the one that was computed later."""
    times = {x: time for time, step in enumerate(routine.steps, 1) for x in step.results}
    times |= dict.fromkeys(routine.parameters, 0)
    for step in routine.steps:
        if isinstance(step, Step) and step.operation in PRODUCTS:
            step.args = tuple(sorted(step.args, key=lambda x: -times.get(x, -1)))


def _kept_whole(routines: list[Routine], roots: set[Register]) -> set[Register]:
    links, found = links_across_calls(routines), list(roots)
    for routine in routines:
        for step in routine.steps:
            linear = linear_args(step)
            if linear is None:
                found += inputs_of(step) + step.results
                found += step.routine.parameters if isinstance(step, Call) else []
            elif isinstance(step, Call):
                found += registers_in([step.guard, *[x for x in linear if type(x) is not Register]])
                pairs = zip(step.results, step.routine.results, strict=True)
                found += [own for own, x in pairs if next(registers_in([x]), x) is not x]
            else:
                others = (
                    step.args[:1] if step.operation is logic.picked else step.args[len(linear) :]
                )
                found += registers_in([step.guard, *others])
                links[step.results[0]] = list(registers_in(linear))
    return closure(found, lambda register: links.get(register, ()))


def _shifts(routines: list[Routine], kept: set[Register]) -> tuple[Shifts, set[Register]]:
    """Also returns the parameters that turn out to be more than added to."""
    owners = {x: each for each in routines for x in each.parameters if x not in kept}
    shifts: Shifts = {x: [None] * len(routine.results) for x, routine in owners.items()}
    while True:
        before = shifts.copy()
        for parameter, routine in owners.items():
            found = _factors(routine, parameter, shifts)
            pairs = zip(shifts[parameter], found or (), strict=False)
            if found is None or any(old not in (None, new) for old, new in pairs):
                return shifts, {parameter}
            shifts[parameter] = found
        if shifts == before:
            return shifts, set()


def _factors(routine: Routine, parameter: Register, shifts: Shifts) -> list[Factor] | None:
    """Returns None unless each result has the parameter with the same factor in every run."""
    factors: dict[Register, Factor] = {parameter: 1}

    def of(operand: Operand) -> Factor:
        return None if operand is None else factors.get(operand, 0)

    def total(terms: list[tuple[Factor, Factor]]) -> Factor:
        products = [y and x and x * y for x, y in terms]
        return None if None in products else sum(filter(None, products))

    for step in routine.steps:
        own = list(map(of, linear_args(step) or ()))
        if isinstance(step, Call):
            pairs = [(shifts.get(x), y) for x, y in zip(step.routine.parameters, own, strict=False)]
            for i, result in enumerate(step.results):
                factors[result] = total([(x[i], y) for x, y in pairs if x])
        elif step.operation is logic.picked:
            if len(known := set(own) - {None}) > 1:
                return None
            factors[step.results[0]] = next(iter(known), None)
        elif len(own) == 2:
            factors[step.results[0]] = total(
                [(1, own[0]), (1 if step.operation is ADD else -1, own[1])]
            )
        elif own and type(scale := step.args[1]) in (int, Fraction) and scale:
            factors[step.results[0]] = total(
                [(1 / Fraction(scale) if step.operation is DIVIDE else scale, own[0])]
            )
        elif any(own):
            return None
        else:
            factors[step.results[0]] = own[0] if own else 0
    return list(map(of, routine.results))


def _start_at_zero(routine: Routine, shifts: Shifts) -> None:
    copy = Copy(routine)
    copy.images = {parameter: 0 for parameter in routine.parameters if parameter in shifts}
    for step in map(copy.translated, routine.steps):
        if isinstance(step, Step) or shifts.keys().isdisjoint(step.routine.parameters):
            copy.steps.append(step)
            continue
        pairs = list(zip(step.routine.parameters, step.args, strict=True))
        args = tuple([0 if parameter in shifts else arg for parameter, arg in pairs])
        copy.steps.append(dataclasses.replace(step, args=args))
        for position, result in enumerate(step.results):
            write = functools.partial(copy.write, guard=step.guard)
            for parameter, arg in pairs:
                if parameter in shifts and (factor := shifts[parameter][position]):
                    added = arg if factor == 1 else write(MULTIPLY, step.term, arg, factor)
                    copy.images[result] = write(ADD, step.term, copy.image(result), added)
    copy.finish()
