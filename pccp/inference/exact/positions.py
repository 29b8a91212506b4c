"""How far a run has come in its plan, and what is awake."""

from __future__ import annotations

from typing import Final, cast, final

from mypy_extensions import i64

from pccp.engine.draws import Choice
from pccp.engine.folds import FoldStep, RemainingRange
from pccp.engine.propagators.equality import AffineLink
from pccp.engine.store import Propagator, Store
from pccp.engine.symbols import Coded
from pccp.engine.variable import IntVar
from pccp.inference.exact.links import add_links, link_of
from pccp.inference.exact.plans import CarrySpan, FoldedConstraint, TrackedVariable, WakePlan
from pccp.runtime.agenda import Task
from pccp.runtime.descriptions import Description
from pccp.runtime.values import Ref

#: This many new choices and tasks at once are worth a new plan.
BURST = 8
#: They must also number at least one for each so many stages left, since a new plan redoes those.
_BURST_SHARE: Final = 50
#: This marks a slot that carries a variable's value, and not a partial result.
_TAKEN: Final = RemainingRange(0, 0)


def is_live(member: Propagator) -> bool:
    return not member.retired or (isinstance(member, Choice) and not member.settled)


@final
class PlanPosition:
    """A run's place in its plan. Its lists are replaced and never changed, so a copy is cheap."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self.plan: WakePlan | None = None
        #: The number of stages that have woken.
        self.cursor = 0
        #: The variables that what is awake may have changed, and that still matter to the rest.
        self.frontier: list[TrackedVariable] = []
        #: For each slot, what the inputs not yet folded can add. None while it carries no number.
        self.remaining: list[RemainingRange | None] = []
        self.awake: list[Propagator] = []
        self.wants_plan = False
        self._adopted: i64 = 0

    def copy(self) -> PlanPosition:
        other = PlanPosition(self._store)
        other.plan, other.cursor, other.frontier = self.plan, self.cursor, self.frontier
        other.remaining, other.awake = self.remaining, self.awake
        other.wants_plan, other._adopted = self.wants_plan, self._adopted
        return other

    def follow(self, plan: WakePlan) -> None:
        self.plan, self.cursor, self.frontier, self.awake = plan, 0, [], []
        self.remaining = [None] * plan.slots
        self.wants_plan = False

    def adopt_new_propagators(self) -> None:
        log = self._store.created
        assert log is not None
        found: list[Propagator] = []
        processes: i64 = 0
        while self._adopted < len(log.items):
            member = log.items[self._adopted]
            self._adopted += 1
            if isinstance(member, Propagator) and is_live(member) and not member.asleep:
                found.append(member)
                processes += 1 if isinstance(member, (Choice, Task)) else 0
        if found:
            self.awake = self.awake + found
            plan = self.plan
            left = 0 if plan is None else len(plan.stages) - self.cursor
            if processes >= BURST and processes * _BURST_SHARE >= left:
                self.wants_plan = True

    def drop_finished(self) -> None:
        self.awake = [member for member in self.awake if is_live(member)]

    def fold(self, steps: list[tuple[int, FoldStep]]) -> None:
        """Drops what no longer matters from the frontier, and adds what that does to the totals."""
        kept: list[TrackedVariable] = []
        for tracked in self.frontier:
            if tracked.last >= self.cursor or tracked.is_observed:
                kept.append(tracked)
            elif tracked.inputs and tracked.inputs[-1][0].stage >= self.cursor:
                variable = tracked.variable
                value = variable.value() if isinstance(variable, IntVar) else None
                if value is None:
                    kept.append(tracked)
                else:
                    self._fold_one(tracked, value, steps)
        self.frontier = kept

    def _fold_one(
        self, tracked: TrackedVariable, value: int, steps: list[tuple[int, FoldStep]]
    ) -> None:
        remaining = self.remaining = list(self.remaining)
        for total, position in tracked.inputs:
            if total.stage >= self.cursor:
                reach = total.fold.without(remaining[total.slot] or total.fold.remaining, position)
                remaining[total.slot] = reach
                steps.append((total.slot, total.fold.step(position, value, reach)))

    def park(self, steps: list[tuple[int, FoldStep]]) -> None:
        """Moves values that are long unused out of the state and into the carried numbers.

        The stages in between are then explored once for all of those values.
        """
        if self.awake or self.wants_plan:
            return
        for tracked in self.frontier:
            span, variable = tracked.span_at(self.cursor), tracked.variable
            is_due = span is not None and self.remaining[span.slot] is None
            if (
                span is not None
                and is_due
                and isinstance(variable, IntVar)
                and self._may_park(variable)
            ):
                self.remaining = list(self.remaining)
                self.remaining[span.slot] = _TAKEN
                steps.append((span.slot, FoldStep(variable.low, False)))

    def _may_park(self, variable: IntVar) -> bool:
        """Whether the variable is fixed and nothing else leads to it, so it can be overwritten."""
        if not variable.is_fixed() or variable.replacement is not None:
            return False
        for tracked in self.frontier:
            other = tracked.variable
            while isinstance(other, Ref) and other.value is not None:
                other = other.value
            if isinstance(other, Coded):
                other = other.codes if other.integer is None else other
            if isinstance(other, IntVar):
                if other.replacement is not None or (other is variable) != (
                    tracked.variable is variable
                ):
                    return False
            elif not isinstance(other, (int, str, Ref)):
                return False
        return True

    def _parked(self, tracked: TrackedVariable) -> CarrySpan | None:
        span = tracked.span_at(self.cursor)
        return None if span is None or self.remaining[span.slot] is None else span

    def slots_to_open(self) -> list[int]:
        """Returns the slots whose numbers the next call of `wake` needs."""
        assert self.plan is not None
        stage = self.plan.stages[self.cursor]
        slots = list(range(len(self.remaining))) if self.wants_plan else stage.slots
        return [slot for slot in slots if self.remaining[slot] is not None]

    def wake(self, numbers: dict[int, int]) -> None:
        """Wakes the next stage, or all if a new plan is wanted. `numbers` are by slot."""
        plan = self.plan
        assert plan is not None
        end = len(plan.stages) if self.wants_plan else self.cursor + 1
        stages = plan.stages[self.cursor : end]
        plan.sleepers.wake_first(stages[-1].end)
        members: list[Propagator] = []
        successors: list[Propagator] = []
        frontier = list(self.frontier)
        for tracked in frontier if numbers else []:
            span = self._parked(tracked)
            if span is not None and span.stage < end:
                cast(IntVar, tracked.variable).overwrite(numbers[span.slot])
        for stage in stages:
            total = stage.total
            rest = None if total is None else self._opened(plan, total, numbers)
            if total is not None and rest is not None:
                total.member.retire()
                successors.append(rest)
            members.extend(stage.members)
            frontier.extend(stage.entering)
        if numbers:
            self.remaining = [
                None if slot in numbers else reach for slot, reach in enumerate(self.remaining)
            ]
        self.cursor, self.frontier, self.awake = end, frontier, self.awake + members
        if end == len(plan.stages):
            self.plan, self.cursor, self.frontier, self.remaining = None, 0, [], []
        self._catch_up(plan, members, successors)

    def _opened(
        self, plan: WakePlan, total: FoldedConstraint, numbers: dict[int, int]
    ) -> Propagator | None:
        """Returns the propagator that replaces a total, or None if no input of it was folded."""
        explicit = set(self.frontier)
        left: list[int] = []
        for position, variable in enumerate(total.fold.inputs):
            tracked = plan.tracked.get(variable)
            if tracked is None or tracked.first >= self.cursor or tracked in explicit:
                left.append(position)
        self._store.spend(len(total.fold.inputs) >> 2)
        if len(left) == len(total.fold.inputs):
            return None
        self._store.origin = total.member.origin
        return total.fold.rest(left, numbers[total.slot])

    def _catch_up(
        self, plan: WakePlan, members: list[Propagator], successors: list[Propagator]
    ) -> None:
        store = self._store
        for member in members:
            if member.retired:
                continue
            store.origin = member.origin
            successor = member.renewed() if plan.is_outdated(member) else None
            if successor is None:
                member.catch_up()
            else:
                member.retire()
                successors.append(successor)
        for successor in successors:
            store.origin = successor.origin
            store.post(successor)

    def describe(self, description: Description, seen: object, but: object = None) -> None:
        """Spells the state into `description`, without `but`. `seen` is what the outcome shows."""
        description.begin()
        tokens = description.tokens
        tokens.append(self.wants_plan)
        if self.plan is None:
            description.add(seen)
        else:
            tokens.append(self.plan.name)
            tokens.append(self.cursor)
            for tracked in self.frontier:
                tokens.append(tracked.number)
                description.add(tracked.variable if self._parked(tracked) is None else None)
        tokens.append(None)
        links: list[AffineLink] = []
        for member in self.awake:
            if member is not but and is_live(member):
                link = link_of(member)
                if link is None or but is not None:
                    description.add(member)
                else:
                    links.append(link)
        if links:
            add_links(description, links)


def live_propagators(store: Store) -> list[Propagator]:
    """Lists the live propagators, tasks and choices that are awake, oldest first."""
    position = PlanPosition(store)
    position.adopt_new_propagators()
    return position.awake
