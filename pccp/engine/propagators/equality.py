"""Equality and membership, which see holes as well as bounds."""

from __future__ import annotations

from typing import final

from mypy_extensions import i64

from pccp.engine.store import AT_FIXPOINT, CHEAP, ENTAILED, ON_DOMAIN, Propagator
from pccp.engine.variable import IntVar
from pccp.model import ranges
from pccp.model.ranges import Ranges


def merge_variables(first: IntVar, second: IntVar) -> None:
    """Unifies two variables, which keep the values common to both."""
    kept, replaced = first.root(), second.root()
    if kept is replaced:
        return
    if kept.is_fixed():
        replaced.fix(kept.low)
    elif replaced.is_fixed():
        kept.fix(replaced.low)
    else:
        if len(kept.watchers) < len(replaced.watchers):
            kept, replaced = replaced, kept
        kept.store.post(OffsetPropagator(replaced, False, kept, 0))
        if not kept.store.probing:
            replaced.replace_by(1, kept)


def overlap(first: IntVar, second: IntVar) -> bool:
    if not first.has_holes():
        return second.meets(first.low, first.high)
    if not second.has_holes():
        return first.meets(second.low, second.high)
    return len(ranges.intersection(first.ranges(), second.ranges())) > 0


@final
class AffineLink:
    """The equation x = sign * y + offset, for a propagator that says nothing more."""

    def __init__(self, x: IntVar, sign: int, y: IntVar, offset: int, passes_holes: bool) -> None:
        self.x = x
        self.sign = sign
        self.y = y
        self.offset = offset
        self.passes_holes = passes_holes


@final
class OffsetPropagator(Propagator):
    """x = y + offset, or x = offset - y if mirrored. Domain consistent."""

    def __init__(self, x: IntVar, mirrored: bool, y: IntVar, offset: int) -> None:
        super().__init__(x.store, ON_DOMAIN, CHEAP)
        self._x = x
        self._mirrored = mirrored
        self._y = y
        self._offset = offset

    def subscribe(self) -> None:
        self._x.watch(self)
        self._y.watch(self)

    def propagate(self) -> i64:
        x, y, offset = self._x, self._y, self._offset
        if y.is_fixed():
            x.fix(offset - y.low if self._mirrored else offset + y.low)
            return ENTAILED
        if x.is_fixed():
            y.fix(offset - x.low if self._mirrored else x.low - offset)
            return ENTAILED
        x.keep_image(y, self._mirrored, offset)
        y.keep_image(x, self._mirrored, offset if self._mirrored else -offset)
        return ENTAILED if x.is_fixed() else AT_FIXPOINT

    def parts(self) -> list[object]:
        return [self._x, self._mirrored, self._y, self._offset]

    def outputs(self) -> list[object]:
        return [self._x, self._y]

    def link(self) -> AffineLink:
        return AffineLink(self._x, -1 if self._mirrored else 1, self._y, self._offset, True)


@final
class EqualityPropagator(Propagator):
    """control is `when` exactly if x = y."""

    def __init__(self, x: IntVar, y: IntVar, control: IntVar, when: int) -> None:
        super().__init__(x.store, ON_DOMAIN, CHEAP)
        self._x = x.root()
        self._y = y.root()
        self._control = control
        self._when = when

    def subscribe(self) -> None:
        self._x.watch(self)
        self._y.watch(self)
        self._control.watch(self)

    def renewed(self) -> Propagator | None:
        return EqualityPropagator(self._x, self._y, self._control, self._when)

    def parts(self) -> list[object]:
        return [self._x, self._y, self._control, self._when]

    def outputs(self) -> list[object]:
        is_equation = self._control.is_fixed() and self._control.low == self._when
        return [self._x, self._y] if is_equation else [self._control]

    def propagate(self) -> i64:
        x, y, control = self._x, self._y, self._control
        if x is y or (x.is_fixed() and y.is_fixed() and x.low == y.low):
            control.fix(self._when)
        elif not overlap(x, y):
            control.fix(1 - self._when)
        elif not control.is_fixed():
            return AT_FIXPOINT
        elif control.low == self._when:
            self.retire()
            merge_variables(x, y)
        elif x.is_fixed():
            y.remove(x.low)
        elif y.is_fixed():
            x.remove(y.low)
        else:
            return AT_FIXPOINT
        return ENTAILED


@final
class MemberPropagator(Propagator):
    """control is 1 exactly if x is one of the values."""

    def __init__(self, x: IntVar, values: Ranges, control: IntVar) -> None:
        super().__init__(x.store, ON_DOMAIN, CHEAP)
        self._x = x
        self._values = values
        self._control = control

    def subscribe(self) -> None:
        self._x.watch(self)
        self._control.watch(self)

    def parts(self) -> list[object]:
        return [self._x, self._control, *self._values]

    def outputs(self) -> list[object]:
        return [self._control]

    def propagate(self) -> i64:
        x, values, control = self._x, self._values, self._control
        if control.is_fixed():
            x.keep(values if control.low == 1 else ranges.complement(values))
        elif x.is_fixed():
            control.fix(1 if ranges.contains(values, x.low) else 0)
        elif len(values) == 2:
            if not x.meets(values[0], values[1]):
                control.fix(0)
            elif values[0] <= x.low and x.high <= values[1]:
                control.fix(1)
            else:
                return AT_FIXPOINT
        else:
            members = x.ranges()
            common = ranges.intersection(members, values)
            if common and common != members:
                return AT_FIXPOINT
            control.fix(1 if common else 0)
        return ENTAILED
