"""Orders a routine's steps for few states, and cuts it at each draw, decision and call."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from pccp.games.draw_order import with_few_states
from pccp.games.operations import function_of
from pccp.simulation.direction.decisions import decide
from pccp.simulation.direction.steps import Call, Operand, Register, Routine, Step, registers_in
from pccp.simulation.vectors import logic
from pccp.simulation.vectors.kinds import Compound, list_of
from pccp.structured.laws import LAWS
from pccp.structured.rewriting.copying import ADD, inputs_of, is_step_of, writers_in
from pccp.structured.rewriting.ordering import on_demand
from pccp.support.errors import UnsupportedError

Getter = Callable[[list[Any]], tuple[Any, ...]]
#: The slots of the guard and of the result, the function, and what fetches its arguments.
Instruction = tuple[int, int, Callable[..., Any], Getter]

#: So many decisions are made before a draw that they do not see. More wait until they are needed,
#: or every combination of them would be a state.
_FEW_DECISIONS = 3


@dataclass(slots=True, eq=False)
class Segment:
    """Instructions, and then a draw, a decision or a call. The last segment ends in a return."""

    code: Code
    instructions: list[Instruction] = field(default_factory=list)
    end: Step | Call | None = None
    guard: int = 0
    arguments: Getter = tuple
    outputs: list[int] = field(default_factory=list)
    #: The slots that are read after the end, and their values.
    live: list[int] = field(default_factory=list)
    state: Getter = tuple
    following: Segment | None = None
    #: For a call whose results are the routine's, each plus a number: what fetches those numbers.
    addends: Getter | None = None


class Code:
    """`effect_of` gives the function for a step that fails or pays, and for a loop."""

    def __init__(
        self, routine: Routine, effect_of: Callable[[Step | Call], Callable[..., Any]]
    ) -> None:
        self.frame: list[Any] = []
        self._slots: dict[Register, int] = {}
        self._segment = self.first = Segment(self)
        self.parameters = [self._slot(parameter) for parameter in routine.parameters]
        steps = _scheduled(routine)
        segments = []
        for step in steps:
            segment, guard = self._segment, self._slot(step.guard)
            arguments, outputs = self._getter(step.args), list(map(self._slot, step.results))
            if _ends_a_segment(step):
                segment.end, segment.guard = step, guard
                segment.arguments, segment.outputs = arguments, outputs
                if (
                    isinstance(step, Call)
                    and (addends := _addends(routine, step, steps)) is not None
                ):
                    segment.addends = self._getter(addends)
                segments.append(segment)
                segment.following = self._segment = Segment(self)
            elif isinstance(step, Call):
                whole = self._slot(None)
                segment.instructions.append((guard, whole, effect_of(step), arguments))
                for position, output in enumerate(outputs):
                    part = operator.itemgetter(position)
                    segment.instructions.append((guard, output, part, _fetching([whole])))
            else:
                function = effect_of(step) if step.has_effect else function_of(step)
                segment.instructions.append((guard, outputs[0], function, arguments))
        self._segment.arguments = self._getter(routine.results)
        live = dict.fromkeys(registers_in(routine.results))
        for step in reversed(steps):
            for result in step.results:
                live.pop(result, None)
            if segments and step is segments[-1].end:
                segment = segments.pop()
                segment.live = [self._slots[register] for register in live]
                segment.state = _fetching(segment.live)
            live |= dict.fromkeys(inputs_of(step))

    def _slot(self, operand: Operand) -> int:
        if type(operand) is Register and operand in self._slots:
            return self._slots[operand]
        is_built = type(operand) is Compound and any(registers_in([operand]))
        if is_built:
            parts, always = self._getter(operand.parts), self._slot(1)
            build = lambda *values: Compound(operand.kind, values)  # noqa: E731
            self._segment.instructions.append((always, len(self.frame), build, parts))
        elif type(operand) is Register:
            self._slots[operand] = len(self.frame)
        self.frame.append(None if is_built or type(operand) is Register else operand)
        return len(self.frame) - 1

    def _getter(self, operands: Sequence[Operand]) -> Getter:
        return _fetching([self._slot(operand) for operand in operands])


def _fetching(slots: list[int]) -> Getter:
    if len(slots) > 1:
        return operator.itemgetter(*slots)
    return (lambda frame: (frame[slots[0]],)) if slots else lambda _: ()


def _ends_a_segment(step: Step | Call) -> bool:
    if isinstance(step, Step):
        return step.operation in LAWS or step.operation is decide
    if step.is_loop and step.has_effect:
        raise UnsupportedError(
            "the turns of this loop must be known before the run", step.term.place
        )
    return not step.is_loop


def _scheduled(routine: Routine) -> list[Step | Call]:
    """Draws come when they are needed, other steps as soon as they can, and calls last."""
    steps = routine.steps
    writers = writers_in(steps)
    sources = {step: {writers[x] for x in inputs_of(step) if x in writers} for step in steps}
    readers: dict[Step | Call, list[Step | Call]] = {step: [] for step in steps}
    late: set[Step | Call] = set()
    for step in steps:
        if (isinstance(step, Call) and not step.is_loop) or not late.isdisjoint(sources[step]):
            late.add(step)
        for source in sources[step]:
            readers[source].append(step)
    order: dict[Step | Call, None] = {}
    decisions: list[Step | Call] = []

    def offer(ready: list[Step | Call]) -> None:
        for step in ready:
            if is_step_of(step, decide):
                decisions.append(step)
            elif not _ends_a_segment(step):
                ready += taken(step)

    def taken(step: Step | Call) -> list[Step | Call]:
        order[step] = None
        for reader in readers[step]:
            sources[reader].remove(step)
        return [reader for reader in readers[step] if not sources[reader]]

    offer([step for step in steps if not sources[step]])
    demanded = on_demand(steps, routine.results)
    if not any(is_step_of(step, decide) for step in steps):
        demanded = with_few_states(demanded)
    for step in sorted(demanded, key=late.__contains__):
        while decisions and step not in order:
            decisions[:] = [each for each in decisions if each not in order]
            if not 0 < len(decisions) <= _FEW_DECISIONS:
                break
            offer(taken(decisions[0]))
        if step not in order:
            offer(taken(step))
    return list(order)


def _addends(routine: Routine, call: Call, steps: list[Step | Call]) -> list[Operand] | None:
    """For a call that is the routine's last act, returns lists of what is added to each result.

    Such a call needs no way back, so runs that differ only in how they came here share a state.
    """
    later = steps[steps.index(call) + 1 :]
    taken, writers = dict(call.path), writers_in(later)
    if len(call.results) != len(routine.results):
        return None
    for step in later:
        is_idle = call.excludes(step) if isinstance(step, Call) else not step.has_effect
        if not (is_idle or _is_off(step.guard, taken, writers_in(steps))):
            return None
    found = []
    for result, own in zip(routine.results, call.results, strict=True):
        parts: list[Operand] = []
        while result is not own:
            writer = writers.get(result) if type(result) is Register else None
            args = () if writer is None else writer.args
            if is_step_of(writer, logic.picked) and args[0] in taken:
                result = args[1 + taken[args[0]]]
            elif is_step_of(writer, ADD):
                pending = [x for x in args if x in writers or x in call.results]
                if len(pending) != 1:
                    return None
                result, parts = pending[0], [*parts, *[x for x in args if x is not pending[0]]]
            else:
                return None
        found.append(list_of(parts))
    return found


def _is_off(
    guard: Operand, taken: dict[Register, int], writers: dict[Register, Step | Call]
) -> bool:
    """Whether the guard is that of another branch than those taken."""
    while type(guard) is Register and is_step_of(step := writers.get(guard), logic.branch):
        assert step is not None
        guard, index, number = step.args
        if type(index) is Register and taken.get(index, number) != number:
            return True
    return False
