"""Puts a store's propagators, tasks and choices to sleep, to be woken in stages.

All runs that have come to one stage share those that still sleep. So a state is described by the
few variables between the two sides, and a change is propagated only as far as it matters yet.
"""

from __future__ import annotations

import heapq
import math
from typing import Final, final

from mypy_extensions import i64

from pccp.engine.draws import Choice
from pccp.engine.folds import Fold, Foldable
from pccp.engine.sleepers import Sleepers
from pccp.engine.store import Propagator, Store
from pccp.engine.variable import IntVar
from pccp.inference.exact.causes import CHOICE, CONSTRAINT, TASK, WIDE, CausalNode, trace
from pccp.inference.exact.ordering import best_order
from pccp.runtime.agenda import Task
from pccp.runtime.descriptions import Description

#: A constraint over more shared variables than this wakes with the first, and absorbs each.
_NARROW: Final = 3
#: With more variables than this, a constraint that can be folded sleeps until the last.
MOST_ABSORBED = 8
#: The ordering takes a variable with no finite domain to have this many bits. It is a guess.
_BITS_IF_UNBOUNDED: Final = 2.0
#: Runs carry a value beside their state if nothing uses it for more than this many stages.
LONG_GAP = 10


class CarrySpan:
    """The stages after `start` up to `stage`, in which runs may carry a number in `slot`."""

    def __init__(self, start: int, stage: int) -> None:
        self.start = start
        self.stage = stage
        self.slot = 0


@final
class FoldedConstraint(CarrySpan):
    """A wide constraint, or "total", that sleeps while runs carry its partial value."""

    def __init__(self, member: Foldable, stage: int) -> None:
        super().__init__(stage, stage)
        self.member = member
        self.fold: Fold = member.fold()


@final
class TrackedVariable:
    """A variable that was not fixed when the plan was made."""

    def __init__(self, number: int, variable: object) -> None:
        self.number = number
        self.variable = variable
        self.is_observed = False
        #: The first stage that has it, and the last apart from the inputs of totals.
        self.first = -1
        self.last = -1
        #: The totals that it is an input of, each with its position there.
        self.inputs: list[tuple[FoldedConstraint, int]] = []
        self.stages: list[int] = []
        #: The spans during which runs carry this variable's value.
        self.spans: list[CarrySpan] = []

    def span_at(self, cursor: int) -> CarrySpan | None:
        for span in self.spans:
            if span.start < cursor <= span.stage:
                return span
        return None


@final
class Stage:
    """A choice, a task or a total, and the constraints that follow from it."""

    def __init__(self) -> None:
        self.members: list[Propagator] = []
        self.total: FoldedConstraint | None = None
        self.entering: list[TrackedVariable] = []
        #: The slots of the spans that end at this stage.
        self.slots: list[int] = []
        #: The number of members in this stage and all before it.
        self.end: i64 = 0


@final
class WakePlan:
    """The stages in which a store wakes. Plans made in different states need different names."""

    def __init__(
        self, store: Store, name: int, live: list[Propagator], seen: object, spelling: Description
    ) -> None:
        self.name = name
        self.stages = [Stage()]
        self.totals: list[FoldedConstraint] = []
        self.slots = 0
        self.tracked: dict[object, TrackedVariable] = {}
        self._variables: dict[Propagator, list[TrackedVariable]] = {}
        for member in live:
            self._variables[member] = [self._track(v) for v in spelling.variables_of(member)]
        for variable in spelling.variables_of(seen):
            if variable in self.tracked:
                self.tracked[variable].is_observed = True
        self._add_stages(live, self._order(live))
        self._give_slots()
        members: list[Propagator] = []
        for stage in self.stages:
            members.extend(stage.members)
            stage.end = len(members)
        self.sleepers = Sleepers(store, members)

    def _track(self, variable: object) -> TrackedVariable:
        tracked = self.tracked.get(variable)
        if tracked is None:
            tracked = self.tracked[variable] = TrackedVariable(len(self.tracked), variable)
        return tracked

    def is_outdated(self, member: Propagator) -> bool:
        """Whether one of its variables was replaced while it slept."""
        for tracked in self._variables[member]:
            variable = tracked.variable
            if isinstance(variable, IntVar) and variable.replacement is not None:
                return True
        return False

    def _order(self, live: list[Propagator]) -> list[CausalNode]:
        every = list(self.tracked.values())
        uses = [int(tracked.is_observed) for tracked in every]
        for member in live:
            for tracked in self._variables[member]:
                uses[tracked.number] += 1
        items: list[CausalNode] = []
        for member in live:
            shared = [t.number for t in self._variables[member] if uses[t.number] > 1]
            kind: i64 = WIDE if len(shared) > _NARROW else CONSTRAINT
            kind = (
                CHOICE if isinstance(member, Choice) else TASK if isinstance(member, Task) else kind
            )
            item = CausalNode(len(items), kind, shared)
            if isinstance(member, Task):
                item.needs = [n for n in self._numbers(member.blocked.needs) if uses[n] > 1]
                item.outputs = set(shared).difference(item.needs)
            else:
                item.outputs = {n for n in self._numbers(member.outputs()) if uses[n] > 1}
            items.append(item)
        bits = [_bits(tracked.variable) for tracked in every]
        return best_order(trace(items, len(every)), bits, [t.is_observed for t in every])

    def _numbers(self, variables: list[object]) -> list[int]:
        return [self.tracked[variable].number for variable in variables if variable in self.tracked]

    def _add_stages(self, live: list[Propagator], order: list[CausalNode]) -> None:
        for item in order:
            member = live[item.number]
            variables = self._variables[member]
            is_total = item.kind == WIDE and len(variables) > MOST_ABSORBED
            if isinstance(member, Foldable) and is_total:
                self._add_total(member)
                continue
            if item.kind <= TASK:
                self.stages.append(Stage())
            stage = len(self.stages) - 1
            if item.kind == WIDE:
                stage = min([t.first for t in variables if t.first >= 0] + [stage])
            self._add(member, stage, variables)
        for tracked in self.tracked.values():
            self.stages[tracked.first].entering.append(tracked)

    def _add(self, member: Propagator, stage: int, variables: list[TrackedVariable]) -> None:
        self.stages[stage].members.append(member)
        for tracked in variables:
            tracked.first = stage if tracked.first < 0 else min(tracked.first, stage)
            tracked.last = max(tracked.last, stage)
            tracked.stages.append(stage)

    def _add_total(self, member: Foldable) -> None:
        total = FoldedConstraint(member, len(self.stages))
        self.totals.append(total)
        self.stages.append(Stage())
        self.stages[-1].total = total
        folded: set[TrackedVariable] = set()
        for position, variable in enumerate(total.fold.inputs):
            tracked = self.tracked.get(variable)
            if tracked is not None and tracked.first >= 0 and variable is not total.fold.result:
                tracked.inputs.append((total, position))
                tracked.stages.append(total.stage)
                folded.add(tracked)
        self._add(member, total.stage, [t for t in self._variables[member] if t not in folded])

    def _give_slots(self) -> None:
        spans: list[CarrySpan] = []
        for total in self.totals:
            inputs = [self.tracked[v].first for v in total.fold.inputs if v in self.tracked]
            total.start = min([*inputs, total.stage])
            spans.append(total)
        for tracked in self.tracked.values():
            stages = sorted(tracked.stages) if isinstance(tracked.variable, IntVar) else []
            for i in range(1, len(stages)):
                if stages[i] - stages[i - 1] > LONG_GAP and stages[i] <= tracked.last:
                    tracked.spans.append(CarrySpan(stages[i - 1], stages[i]))
                    spans.append(tracked.spans[-1])
        taken: list[tuple[int, int]] = []
        for span in sorted(spans, key=lambda span: span.start):
            span.slot = (
                heapq.heappop(taken)[1] if taken and taken[0][0] < span.start else len(taken)
            )
            heapq.heappush(taken, (span.stage, span.slot))
            self.stages[span.stage].slots.append(span.slot)
        self.slots = len(taken)


def _bits(variable: object) -> float:
    if isinstance(variable, IntVar) and variable.bounded:
        return math.log2(min(variable.size(), 1 << 60))
    return _BITS_IF_UNBOUNDED
