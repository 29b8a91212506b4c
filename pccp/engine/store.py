"""The store: the propagator queue, and the loop that runs it until nothing changes."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from pccp.engine.differences import DifferenceEdge, DifferenceGraph, has_negative_cycle
from pccp.engine.trail import Reversible, Trail, TrailedList, TrailEntry
from pccp.support import limits
from pccp.support.errors import LimitError, Place
from pccp.support.limits import Clock

# What happened to a variable. Each event implies the ones before it.
ON_DOMAIN: Final = 0
ON_BOUNDS: Final = 1
ON_FIXED: Final = 2

# What a propagator says when it has run.
FAILED: Final = 0
#: The propagator must run again if it changed anything.
RAN: Final = 1
AT_FIXPOINT: Final = 2
ENTAILED: Final = 3

# Cost classes. A propagator runs only when no cheaper one is waiting.
CHEAP: Final = 0
LINEAR: Final = 1
COSTLY: Final = 2

_WORK_BETWEEN_CHECKS: Final[i64] = limits.WORK_BETWEEN_CHECKS
#: After this many steps, a propagation starts to look for cycles around which bounds creep. Shorter
#: ones do not pay for the check.
_STEPS_BEFORE_CYCLE_CHECK: Final = 1024


class Propagator(Reversible):
    """A constraint's filtering algorithm, which runs when one of its variables has `event`."""

    def __init__(self, store: Store, event: i64, cost: i64) -> None:
        super().__init__(store.trail.era)
        self.store = store
        self.event = event
        self.cost = cost
        self.origin = store.origin
        self.retired = False
        self.queued = False
        #: While this is set, the propagator does not count as a constraint.
        self.asleep = False
        self.next_queued: Propagator | None = None
        if store.created is not None:
            store.created.add(self)

    def propagate(self) -> i64:
        raise NotImplementedError

    def subscribe(self) -> None:
        """Watch the variables."""
        raise NotImplementedError

    def parts(self) -> list[object]:
        """Lists its variables and constants. Two of one class with equal parts act alike."""
        raise NotImplementedError

    def outputs(self) -> list[object]:
        """Lists the variables that it fixes once its others are fixed. This is only a hint."""
        return []

    def renewed(self) -> Propagator | None:
        """Returns a propagator to take over after a variable was replaced, or None to stay."""
        return None

    def add_differences(self, edges: list[DifferenceEdge], unbounded_only: bool) -> None:
        """Add the constraints `x - y <= c` that this one implies."""

    def catch_up(self) -> None:
        """Reacts to the changes that happened while the propagator slept."""
        self.store.schedule(self)

    def retire(self) -> None:
        self.store.trail.protect(self)
        self.retired = True

    def save(self, saved: TrailEntry) -> None:
        saved.flag = self.retired

    def restore(self, saved: TrailEntry) -> None:
        self.retired = saved.flag


@final
class _Queue:
    """Runs in rounds, each in reverse of the last, so a chain settles in two sweeps."""

    def __init__(self) -> None:
        self._current: Propagator | None = None
        self._incoming: Propagator | None = None

    def push(self, propagator: Propagator) -> None:
        propagator.next_queued = self._incoming
        self._incoming = propagator

    def pop(self) -> Propagator | None:
        first = self._current
        if first is None:
            first = self._incoming
            if first is None:
                return None
            self._incoming = None
        self._current = first.next_queued
        first.next_queued = None
        return first


@final
class Store:
    """The constraint store, which runs propagators to their common fixpoint.

    Failure is a flag: an operation that would empty a domain sets it and changes nothing.
    """

    def __init__(self, clock: Clock) -> None:
        self.trail = Trail()
        self.clock = clock
        self.failed = False
        #: Where the constraint being told or propagated was written: a `Place`, or None.
        self.origin: object = None
        #: Where the constraint that failed last was written.
        self.culprit: object = None
        #: Counts domain changes.
        self.changes: i64 = 0
        #: Counts all effort, the same whether compiled or not. Never undone.
        self.work: i64 = 0
        #: While set, a posted propagator runs once and is forgotten.
        self.probing = False
        #: Every variable that some propagator has watched.
        self.constrained = TrailedList(self.trail)
        self.constrained_reals = TrailedList(self.trail)
        #: If set, this list gets every propagator that is made.
        self.created: TrailedList | None = None
        #: Counts the calls of `propagate`.
        self.propagations: i64 = 0
        self._cheap = _Queue()
        self._linear = _Queue()
        self._costly = _Queue()
        self._queued: i64 = 0
        self._next_check: i64 = _WORK_BETWEEN_CHECKS
        self._serial: i64 = 0
        self._steps: i64 = 0
        self._new_differences: list[Propagator] = []
        self._differences = DifferenceGraph(self.trail)

    def serial(self) -> i64:
        """A number that tells older things from younger ones."""
        self._serial += 1
        return self._serial

    def spend(self, work: i64) -> None:
        self.work += work
        while self.work >= self._next_check:
            self._next_check += _WORK_BETWEEN_CHECKS
            self.clock.check()

    def spend_on_number(self, number: int) -> None:
        """Charges for a long number, which slows each step and so hastens the limit on steps."""
        cost: i64 = number.bit_length() >> 7
        self._steps += cost
        # Division takes quadratic time.
        self.spend(cost + (cost * cost >> 6))

    def fail(self) -> None:
        if not self.failed:
            self.failed = True
            self.culprit = self.origin

    def post(self, propagator: Propagator) -> None:
        if self.failed:
            return
        self.spend(1)
        changes = self.changes
        status = propagator.propagate()
        if status == FAILED:
            self.fail()
        elif status == ENTAILED or self.probing:
            propagator.retired = True
        else:
            propagator.subscribe()
            if status == RAN and changes != self.changes:
                self.schedule(propagator)

    def schedule(self, propagator: Propagator) -> None:
        if propagator.queued or propagator.retired:
            return
        propagator.queued = True
        self._queued += 1
        if propagator.cost == CHEAP:
            self._cheap.push(propagator)
        elif propagator.cost == LINEAR:
            self._linear.push(propagator)
        else:
            self._costly.push(propagator)

    def note_difference(self, propagator: Propagator) -> None:
        """Queues a possible `x - y <= c` on reals or unbounded integers for the cycle check."""
        if not self.probing:
            self._new_differences.append(propagator)

    def mark(self) -> i64:
        """Returns a point that `undo` can come back to. Nothing may be waiting to propagate."""
        return self.trail.mark()

    def undo(self, mark: i64) -> None:
        while self._queued > 0:
            self._pop().queued = False
        if self._new_differences:
            self._new_differences = []
        self.failed = False
        self.trail.undo(mark)

    def propagate(self) -> bool:
        """Run to the fixpoint. False if the store fails."""
        self._steps = 0
        self.propagations += 1
        while self._queued > 0 and not self.failed:
            self._run(self._pop())
            if self._steps > _STEPS_BEFORE_CYCLE_CHECK:
                self._propagate_with_cycle_checks()
        if self._new_differences and not self.failed:
            self._check_differences()
        return not self.failed

    def _pop(self) -> Propagator:
        self._queued -= 1
        propagator = self._cheap.pop()
        if propagator is None:
            propagator = self._linear.pop()
            if propagator is None:
                propagator = self._costly.pop()
                assert propagator is not None
        return propagator

    def _run(self, propagator: Propagator) -> None:
        if propagator.retired:
            propagator.queued = False
            return
        self._steps += 1
        self.origin = propagator.origin
        changes = self.changes
        try:
            self.spend(1)
            status = propagator.propagate()
        finally:
            propagator.queued = False
        if status == ENTAILED:
            propagator.retire()
        elif status == FAILED:
            self.fail()
        elif status == RAN and changes != self.changes:
            self.schedule(propagator)

    def _propagate_with_cycle_checks(self) -> None:
        """Go on with a long propagation, looking for a cycle among the propagators that run."""
        next_look = 2 * self._steps
        most_involved = 0
        involved: dict[Propagator, None] = {}
        while self._queued > 0 and not self.failed:
            propagator = self._pop()
            involved[propagator] = None
            self._run(propagator)
            most_involved = max(most_involved, len(involved))
            allowed = limits.PROPAGATION_STEPS + limits.PROPAGATION_STEPS_EACH * most_involved
            if self._steps > allowed:
                raise LimitError(
                    f"propagation was still narrowing this constraint after the limit of "
                    f"{limits.PROPAGATION_STEPS:,} steps; give its variables smaller domains",
                    self.place(),
                )
            if self._steps >= next_look:
                next_look = 2 * self._steps
                if has_negative_cycle(_differences(list(involved), False), self.clock):
                    self.fail()
                involved = {}

    def _check_differences(self) -> None:
        self.origin = self._new_differences[-1].origin
        edges = _differences(self._new_differences, True)
        self._new_differences = []
        if edges and not self._differences.admit(edges, self.clock):
            self.fail()

    def place(self) -> Place | None:
        origin = self.origin
        return origin if isinstance(origin, Place) else None


def _differences(propagators: list[Propagator], unbounded_only: bool) -> list[DifferenceEdge]:
    edges: list[DifferenceEdge] = []
    for propagator in propagators:
        if not propagator.retired:
            propagator.add_differences(edges, unbounded_only)
    return edges
