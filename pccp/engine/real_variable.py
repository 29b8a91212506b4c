"""Real variables."""

from __future__ import annotations

from typing import cast, final

from pccp.engine.differences import DifferenceNode
from pccp.engine.store import Propagator, Store
from pccp.engine.trail import Reversible, TrailEntry
from pccp.engine.variable import IntVar
from pccp.model import enclosures
from pccp.model.enclosures import Bound, Interval


@final
class RealVar(Reversible):
    """The reals from `low` to `high`. Bounds are rounded outward, so no value is ever lost."""

    def __init__(self, store: Store, declared: list[Bound]) -> None:
        super().__init__(store.trail.era)
        self.store = store
        #: The declared intervals, as in `Domain.reals`. Empty if it stands for an expression.
        self.declared = declared
        self.low: Bound = declared[0] if declared else enclosures.EVERYTHING[0]
        self.high: Bound = declared[-1] if declared else enclosures.EVERYTHING[1]
        #: Whether the bound itself is excluded.
        self.low_open = False
        self.high_open = False
        #: Whether it has one irrational value, which the bounds enclose as well as they can.
        self.pinned = False
        #: The `RealVar` or `IntVar` that it was unified with.
        self.replacement: object = None
        #: The expression that it was made to stand for, if any.
        self.expression: object = None
        #: A hint for search: some equation has had it alone on one side.
        self.follows = False
        self.watchers: list[Propagator] = []
        self.serial = store.serial()
        self.node = DifferenceNode()

    def save(self, saved: TrailEntry) -> None:
        saved.thing = (self.low, self.high, self.low_open, self.high_open)
        saved.flag = self.pinned
        saved.link = self.replacement
        saved.count = len(self.watchers)

    def restore(self, saved: TrailEntry) -> None:
        self.low, self.high, self.low_open, self.high_open = cast(
            "tuple[Bound, Bound, bool, bool]", saved.thing
        )
        self.pinned = saved.flag
        self.replacement = saved.link
        del self.watchers[saved.count :]

    def watch(self, propagator: Propagator) -> None:
        if not self.is_known():
            self.store.trail.protect(self)
            if not self.watchers:
                self.store.constrained_reals.add(self)
            self.watchers.append(propagator)

    def is_fixed(self) -> bool:
        return bool(self.low == self.high)

    def is_known(self) -> bool:
        return self.pinned or self.is_fixed()

    def is_constrained(self) -> bool:
        return any(not (watcher.retired or watcher.asleep) for watcher in self.watchers)

    def narrow(self, interval: Interval, low_open: bool = False, high_open: bool = False) -> None:
        if self.pinned:
            return
        low, high = enclosures.meet((self.low, self.high), interval)
        low_open = (low_open and low == interval[0]) or (self.low_open and low == self.low)
        high_open = (high_open and high == interval[1]) or (self.high_open and high == self.high)
        if low > high or (low == high and (low_open or high_open)):
            self.store.fail()
            return
        low, high = enclosures.meet((self.low, self.high), enclosures.rounded((low, high)))
        before = self.low, self.high, self.low_open, self.high_open
        if (low, high, low_open, high_open) != before:
            self.store.trail.protect(self)
            self.low, self.high, self.low_open, self.high_open = low, high, low_open, high_open
            self._notify()

    def pin(self) -> None:
        self.store.trail.protect(self)
        self.pinned = True
        self._notify()

    def become(self, other: RealVar | IntVar) -> None:
        """Unifies the two variables. If the other is an integer, so is this one from now on."""
        narrow(other, (self.low, self.high), self.low_open, self.high_open)
        self.store.trail.protect(self)
        self.replacement = other
        for watcher in self.watchers:
            if not watcher.retired:
                other.watch(watcher)
        self._notify()

    def _notify(self) -> None:
        self.store.changes += 1
        for watcher in self.watchers:
            self.store.schedule(watcher)


def current(variable: object) -> object:
    """Follows replacements to the variable that now stands for this one."""
    while isinstance(variable, RealVar) and variable.replacement is not None:
        variable = variable.replacement
    return variable


def bounds_of(variable: object) -> Interval:
    variable = current(variable)
    if isinstance(variable, IntVar):
        return enclosures.of_integers(variable.low, variable.high)
    assert isinstance(variable, RealVar)
    return variable.low, variable.high


def narrow(variable: object, interval: Interval, low_open: bool, high_open: bool) -> None:
    """Narrows a real or an integer variable to an interval, which must not be empty."""
    if isinstance(variable, RealVar):
        variable.narrow(interval, low_open, high_open)
        return
    assert isinstance(variable, IntVar)
    low, high = enclosures.integers_in(interval)
    variable.remove_below(low + 1 if low_open and low == interval[0] else low)
    variable.remove_above(high - 1 if high_open and high == interval[1] else high)
