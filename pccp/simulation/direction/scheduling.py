"""Orders the steps of each routine so that its calls are made together, and finds its loop."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence
from dataclasses import replace

from pccp.model.graphs import strong_components
from pccp.simulation.direction.steps import Call, Operand, Register, Routine, Step, inputs_of
from pccp.simulation.vectors import logic
from pccp.simulation.vectors.kinds import Compound

#: Steps, and the calls that follow them.
Stage = tuple[list[Step], list[Call]]


def cycles_of(routines: list[Routine]) -> dict[Routine, int]:
    """Gives routines the same number if each can lead to the other."""
    numbers = {routine: number for number, routine in enumerate(routines)}
    arcs = [[numbers[x.routine] for x in each.steps if isinstance(x, Call)] for each in routines]
    return {routines[x]: n for n, cycle in enumerate(strong_components(arcs)) for x in cycle}


def stages_of(routine: Routine, cycles: dict[Routine, int], *, in_turn: bool) -> list[Stage]:
    """A step goes as early as it can, but a recursive call waits for all that can go before it.

    So the recursive calls of all branches fall in one stage. With `in_turn`, other calls keep their
    order, and each has a stage of its own, in which its runs can be resampled.
    """
    ready: dict[Register, int] = {}
    stages: list[Stage] = [([], [])]
    late: list[Step | Call] = []
    after_recursion: set[Register] = set()

    def place(step: Step | Call, earliest: int) -> int:
        stage = max([earliest, *[ready.get(register, 0) for register in inputs_of(step)]])
        following = stage + isinstance(step, Call)
        stages.extend(([], []) for _ in range(following + 1 - len(stages)))
        if isinstance(step, Call):
            stages[stage][1].append(step)
        else:
            stages[stage][0].append(step)
        ready.update(dict.fromkeys(step.results, following))
        return following

    floor = 0
    for step in routine.steps:
        is_recursive = isinstance(step, Call) and cycles[step.routine] == cycles[routine]
        if is_recursive or not after_recursion.isdisjoint(inputs_of(step)):
            late.append(step)
            after_recursion.update(step.results)
        else:
            following = place(step, floor)
            floor = following if in_turn else 0
    floor = len(stages) - 1
    for step in late:
        place(step, floor)
    return stages


def are_tail_calls(routine: Routine, stages: list[Stage]) -> bool:
    """Whether the last calls are of the routine itself, and their results are simply its own."""
    if len(stages) < 2:
        return False
    calls = stages[-2][1]
    return (
        all(call.routine is routine and not call.is_loop for call in calls)
        and all(first.excludes(second) for first, second in itertools.combinations(calls, 2))
        and pass_results_on(routine, calls, stages[-1][0])
    )


def pass_results_on(routine: Routine, calls: list[Call], afterwards: Sequence[Step | Call]) -> bool:
    """Whether the steps after some calls do no more than make their results the routine's."""
    picks = {step.results[0]: step for step in afterwards}

    def seen_by(call: Call, operand: Operand) -> Operand:
        taken = dict(call.path)
        while type(operand) is Register and operand in picks and picks[operand].args[0] in taken:
            index, *options = picks[operand].args
            operand = options[taken[index]]
        return operand

    return all(isinstance(x, Step) and x.operation is logic.picked for x in afterwards) and all(
        [seen_by(call, result) for result in routine.results] == call.results for call in calls
    )


def joined(calls: list[Call], steps: list[Step]) -> list[tuple[Call, list[list[Register]]]]:
    """Makes one call of those to a routine that no row makes two of. Adds to `steps` for that.

    Each call comes with the registers that share each of its results.
    """
    groups: dict[Routine, list[list[Call]]] = {}
    for call in calls:
        alike = groups.setdefault(call.routine, [])
        if alike and all(call.excludes(other) for other in alike[-1]):
            alike[-1].append(call)
        else:
            alike.append([call])
    return [
        (
            functools.reduce(functools.partial(_either, steps), group),
            list(map(list, zip(*[call.results for call in group], strict=True))),
        )
        for alike in groups.values()
        for group in alike
    ]


def _either(steps: list[Step], first: Call, second: Call) -> Call:
    def written(operation: object, *args: Operand) -> Register:
        assert callable(operation)
        steps.append(Step(operation, args, 1, [Register()], first.term, False))
        return steps[-1].results[0]

    def picked(old: Operand, new: Operand) -> Operand:
        is_same = old is new or (type(old) is type(new) is not Compound and old == new)
        return old if is_same else written(logic.picked, second.guard, old, new)

    guard = written(logic.branch, 1, written(logic.either, first.guard, second.guard), 1)
    return replace(first, guard=guard, args=tuple(map(picked, first.args, second.args)))
