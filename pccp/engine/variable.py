"""Integer variables."""

from __future__ import annotations

from typing import Final, cast, final

from mypy_extensions import i64

from pccp.engine.differences import DifferenceNode
from pccp.engine.store import ON_BOUNDS, ON_DOMAIN, ON_FIXED, Propagator, Store
from pccp.engine.trail import Reversible, TrailEntry
from pccp.model import ranges
from pccp.model.integers import INF, LARGEST, SMALLEST, SUP, WORD, too_large
from pccp.model.ranges import Ranges

#: A domain that spans at most this many values keeps its holes in a mask, which must fit an i64.
_MASK_WIDTH: Final = 60


@final
class IntVar(Reversible):
    """The integers from `low` to `high`, less some holes. Both bounds are members.

    A narrow domain keeps its holes in a bit mask, and a wide one in a list of ranges.
    """

    def __init__(self, store: Store, low: int, high: int) -> None:
        super().__init__(store.trail.era)
        self.store = store
        self.low = low
        self.high = high
        self.bounded = low != INF and high != SUP
        #: Bit k is set if low + k is missing.
        self._mask: i64 = 0
        #: The holes of a wide domain. They may reach beyond the bounds, and the trail shares the
        #: list unless it was copied in this era.
        self._holes: Ranges | None = None
        self._holes_era: i64 = -1
        self.watchers: list[Propagator] = []
        #: Once this is set, the variable equals `factor` times it, and new constraints use it
        #: instead.
        self.replacement: IntVar | None = None
        self.factor = 1
        #: Whether the variable stands for a product, and so is replaced when a factor is fixed.
        self.is_product = False
        #: Whether the variable was given no domain, and was assumed to be an integer.
        self.is_guessed = False
        #: Scratch space for whoever is collecting variables.
        self.position: i64 = -1
        self.serial = store.serial()
        self._node: DifferenceNode | None = None

    def save(self, saved: TrailEntry) -> None:
        saved.low = self.low
        saved.high = self.high
        saved.flag = self.bounded
        saved.bits = self._mask
        saved.thing = self._holes
        saved.link = self.replacement
        saved.count = len(self.watchers)

    def restore(self, saved: TrailEntry) -> None:
        self.low = saved.low
        self.high = saved.high
        self.bounded = saved.flag
        self._mask = saved.bits
        self._holes = cast("Ranges | None", saved.thing)
        self.replacement = cast("IntVar | None", saved.link)
        if len(self.watchers) != saved.count:
            del self.watchers[saved.count :]

    def watch(self, propagator: Propagator) -> None:
        if self.low != self.high:
            self.store.trail.protect(self)
            if not self.watchers:
                self.store.constrained.add(self)
            self.watchers.append(propagator)

    def degree(self) -> i64:
        """Counts the live propagators that watch this variable."""
        live: i64 = 0
        for watcher in self.watchers:
            if not (watcher.retired or watcher.asleep):
                live += 1
        return live

    def root(self) -> IntVar:
        """The variable that stands for this one and all that were made one with it."""
        variable = self
        while variable.replacement is not None:
            variable = variable.replacement
        return variable

    def value(self) -> int | None:
        """Returns the value, also through replacements, or None if the variable is still open."""
        variable, factor = self, 1
        while variable.low != variable.high:
            if variable.replacement is None:
                return None
            factor *= variable.factor
            variable = variable.replacement
        return factor * variable.low

    def node(self) -> DifferenceNode:
        if self._node is None:
            self._node = DifferenceNode()
        return self._node

    def is_fixed(self) -> bool:
        return self.low == self.high

    def has_holes(self) -> bool:
        return self._mask != 0 or self._holes is not None

    def contains(self, value: int) -> bool:
        if value < self.low or value > self.high:
            return False
        if self._mask != 0:
            bit: i64 = value - self.low
            return (self._mask >> bit) & 1 == 0
        return self._holes is None or not ranges.contains(self._holes, value)

    def at_or_above(self, value: int) -> int:
        """The least member from `value` on. There must be one."""
        if value <= self.low:
            return self.low
        if self._mask != 0:
            bit: i64 = value - self.low
            while (self._mask >> bit) & 1 != 0:
                bit += 1
            return self.low + int(bit)
        holes = self._holes
        if holes is not None:
            at = ranges.locate(holes, value)
            if at < len(holes) and holes[at] <= value:
                return holes[at + 1] + 1
        return value

    def at_or_below(self, value: int) -> int:
        """The greatest member up to `value`. There must be one."""
        if value >= self.high:
            return self.high
        if self._mask != 0:
            bit: i64 = value - self.low
            while (self._mask >> bit) & 1 != 0:
                bit -= 1
            return self.low + int(bit)
        holes = self._holes
        if holes is not None:
            at = ranges.locate(holes, value)
            if at < len(holes) and holes[at] <= value:
                return holes[at] - 1
        return value

    def meets(self, low: int, high: int) -> bool:
        """Whether some member lies in the range."""
        return low <= self.high and self.at_or_above(low) <= high

    def ranges(self) -> Ranges:
        if self._holes is not None:
            around = [self.low]
            holes = self._within_bounds(self._holes)
            for i in range(0, len(holes), 2):
                around.append(holes[i] - 1)
                around.append(holes[i + 1] + 1)
            around.append(self.high)
            return around
        if self._mask == 0:
            return [self.low, self.high]
        members: Ranges = []
        for value in range(self.low, self.high + 1):
            if self.contains(value):
                ranges.extend(members, value, value)
        return members

    def _within_bounds(self, holes: Ranges) -> Ranges:
        return holes[ranges.locate(holes, self.low) : ranges.locate(holes, self.high)]

    def size(self) -> int:
        """Returns the number of members, or SUP if the domain is unbounded."""
        if not self.bounded:
            return SUP
        if self._holes is not None:
            return ranges.size(self.ranges())
        missing: i64 = 0
        mask = self._mask
        while mask != 0:
            mask &= mask - 1
            missing += 1
        return self.high - self.low + 1 - int(missing)

    def fix(self, value: int) -> None:
        if not self.contains(value):
            self.store.fail()
        elif self.low != self.high:
            if not -WORD < value < WORD and not self._admits_bound(value):
                raise too_large()
            self.store.trail.protect(self)
            self.low = self.high = value
            self._bounds_changed()

    def overwrite(self, value: int) -> None:
        """Give a fixed variable another value. Nothing that is awake may have seen the first."""
        self.store.trail.protect(self)
        self.low = self.high = value

    def remove_below(self, value: int) -> None:
        if value <= self.low:
            return
        if value > self.high:
            self.store.fail()
        elif -WORD < value < WORD or self._admits_bound(value):
            value = self.at_or_above(value)
            self.store.trail.protect(self)
            if self._mask != 0:
                shift: i64 = value - self.low
                self._mask >>= shift
            self.low = value
            self._bounds_changed()
        elif value > 0:
            raise too_large()

    def remove_above(self, value: int) -> None:
        if value >= self.high:
            return
        if value < self.low:
            self.store.fail()
        elif -WORD < value < WORD or self._admits_bound(value):
            value = self.at_or_below(value)
            self.store.trail.protect(self)
            if self._mask != 0:
                kept: i64 = value - self.low
                one: i64 = 1
                self._mask &= (one << kept) - 1
            self.high = value
            self._bounds_changed()
        elif value < 0:
            raise too_large()

    def narrow(self, low: int, high: int) -> None:
        self.remove_below(low)
        self.remove_above(high)

    def remove(self, value: int) -> None:
        if value < self.low or value > self.high:
            return
        if value == self.low:
            self.remove_below(value + 1)
        elif value == self.high:
            self.remove_above(value - 1)
        elif self.contains(value):
            self._make_hole(value, value)

    def remove_range(self, low: int, high: int) -> None:
        """Removes the members from `low` to `high`, which must both be finite."""
        if low <= self.low:
            self.remove_below(high + 1)
        elif high >= self.high:
            self.remove_above(low - 1)
        elif self.meets(low, high):
            self._make_hole(low, high)

    def keep(self, allowed: Ranges) -> None:
        """Remove every member that is not allowed."""
        if len(allowed) == 2:
            self.narrow(allowed[0], allowed[1])
            return
        if self.low == self.high:
            if not ranges.contains(allowed, self.low):
                self.store.fail()
            return
        before = self.ranges()
        kept = ranges.intersection(before, allowed)
        if not kept:
            self.store.fail()
        elif kept != before:
            self.narrow(kept[0], kept[-1])
            for i in range(1, len(kept) - 1, 2):
                self.remove_range(kept[i] + 1, kept[i + 1] - 1)

    def keep_image(self, other: IntVar, mirrored: bool, offset: int) -> None:
        """Keeps only the offset plus a member of the other, or if `mirrored` minus one."""
        if not (other.bounded and other.high - other.low < _MASK_WIDTH):
            values = other.ranges()
            self.keep(ranges.shifted(ranges.mirrored(values) if mirrored else values, offset))
            return
        first = offset - other.high if mirrored else offset + other.low
        span: i64 = other.high - other.low
        missing = other._as_mask()
        self.narrow(first, first + int(span))
        if missing == 0 or self.store.failed:
            return
        if mirrored:
            missing = _reversed(missing, span)
        shift: i64 = self.low - first
        width: i64 = self.high - self.low
        one: i64 = 1
        missing >>= shift
        inner = missing & ((one << width) - 1) & ~one
        if inner & ~self._as_mask() != 0:
            self.store.trail.protect(self)
            self._mask |= inner
            self._notify(ON_DOMAIN)
        self.narrow(self.low + int(missing & 1), self.high - int(missing >> width & 1))

    def _as_mask(self) -> i64:
        """Returns the mask of a domain that is narrow, and from now on keeps its holes there."""
        if self._holes is not None:
            holes = self._within_bounds(self._holes)
            self.store.trail.protect(self)
            self._holes = None
            for i in range(0, len(holes), 2):
                self._mask |= _bits(holes[i] - self.low, holes[i + 1] - holes[i] + 1)
        return self._mask

    def _make_hole(self, low: int, high: int) -> None:
        self.store.trail.protect(self)
        self._notify(ON_DOMAIN)
        holes = self._holes
        if holes is None and self.bounded and self.high - self.low < _MASK_WIDTH:
            self._mask |= _bits(low - self.low, high - low + 1)
            return
        if holes is None:
            holes = []
        elif self._holes_era != self.era:
            holes = self._within_bounds(holes)
        self._holes, self._holes_era = holes, self.era
        start = end = ranges.locate(holes, low - 1)
        while end < len(holes) and holes[end] <= high + 1:
            low, high = min(low, holes[end]), max(high, holes[end + 1])
            end += 2
        holes[start:end] = [low, high]

    def _admits_bound(self, value: int) -> bool:
        if not SMALLEST <= value <= LARGEST:
            return False
        self.store.spend_on_number(value)
        return True

    def _bounds_changed(self) -> None:
        if not self.bounded:
            self.bounded = self.low != INF and self.high != SUP
        if self.low == self.high:
            self._mask = 0
            self._holes = None
            self._notify(ON_FIXED)
        else:
            self._notify(ON_BOUNDS)

    def _notify(self, event: i64) -> None:
        store = self.store
        store.changes += 1
        for watcher in self.watchers:
            if watcher.event <= event and not watcher.queued and not watcher.retired:
                store.schedule(watcher)

    def replace_by(self, factor: int, other: IntVar) -> None:
        """Makes this variable `factor` times `other`, and reposts the propagators that gain."""
        store = self.store
        store.trail.protect(self)
        self.replacement = other
        self.factor = factor
        origin = store.origin
        for watcher in self.watchers.copy():
            if not (watcher.retired or watcher.asleep):
                store.origin = watcher.origin
                successor = watcher.renewed()
                if successor is not None:
                    watcher.retire()
                    store.post(successor)
        store.origin = origin


def _bits(first: i64, count: i64) -> i64:
    one: i64 = 1
    return ((one << count) - 1) << first


def _reversed(mask: i64, top: i64) -> i64:
    """Moves bit k to bit top - k."""
    result: i64 = 0
    while mask != 0:
        result |= (mask & 1) << top
        mask >>= 1
        top -= 1
    return result


def constant(store: Store, value: int) -> IntVar:
    return IntVar(store, value, value)


def unbounded(store: Store) -> IntVar:
    return IntVar(store, INF, SUP)


def boolean(store: Store) -> IntVar:
    return IntVar(store, 0, 1)
