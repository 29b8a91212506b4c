"""What a search must give values to."""

from __future__ import annotations

from typing import Final, cast, final

from mypy_extensions import i64

from pccp.engine.rationals import Ratio
from pccp.engine.real_variable import RealVar
from pccp.engine.store import Store
from pccp.engine.trail import Reversible, TrailEntry
from pccp.engine.variable import IntVar
from pccp.model.integers import INF, SUP
from pccp.runtime.blocked import variables_of
from pccp.runtime.values import Ref, Seq, make_list, named_parts, resolve
from pccp.support.errors import Place, UnsupportedError

#: Targets with at most this many combinations of values are tried before the cases are split.
_FEW: Final = 1024


@final
class Target:
    def __init__(self, name: str, value: object, place: Place) -> None:
        self.name = name
        self.value = value
        self.place = place
        #: Whether the value is the negation of what the name says, as for a maximised objective.
        self.negated = False


@final
class TargetVariables:
    """The variables in the targets. It is outdated once one of `unbound` or `reals` resolves."""

    def __init__(self, targets: list[Target]) -> None:
        everything = make_list([target.value for target in targets])
        seen: set[object] = set()
        found = variables_of(everything, seen)
        self.variables = [part for part in found if isinstance(part, IntVar)]
        self.unbound = [part for part in found if isinstance(part, Ref)]
        self.reals = [part for part in found if isinstance(part, RealVar)]
        self.members = set(found)
        self.members.update([variable.root() for variable in self.variables])
        #: Whether other values of the variables may give the same values of the targets.
        self.ambiguous = any(
            isinstance(part, Ratio) and not part.denominator.is_fixed() for part in seen
        )

    def is_outdated(self) -> bool:
        for ref in self.unbound:
            if ref.value is not None:
                return True
        for real in self.reals:
            if resolve(real) is not real:
                return True
        return False

    def has(self, part: object) -> bool:
        """Whether the values of the targets determine this variable's value."""
        if part in self.members or (isinstance(part, IntVar) and part.root() in self.members):
            return True
        return isinstance(part, RealVar) and self._computes(part)

    def _computes(self, real: RealVar) -> bool:
        pending: list[object] = [real]
        seen: set[object] = set()
        while pending:
            part = pending.pop()
            if isinstance(part, RealVar) and part not in self.members:
                if part.expression is None:
                    return False
                pending.extend(variables_of(part.expression, seen))
            elif not self.has(part):
                return False
        return True


@final
class Targets(Reversible):
    """The targets of a search, with their variables kept up to date under backtracking."""

    def __init__(self, store: Store, targets: list[Target]) -> None:
        super().__init__(-1)
        self._store = store
        self.targets = targets
        self.contents = TargetVariables(targets)
        #: The variables before this one are fixed.
        self.first_open: i64 = 0

    def save(self, saved: TrailEntry) -> None:
        saved.thing = self.contents
        saved.count = self.first_open

    def restore(self, saved: TrailEntry) -> None:
        self.contents = cast(TargetVariables, saved.thing)
        self.first_open = saved.count

    def update(self) -> bool:
        """Catch up with the store. Returns whether every target is known."""
        if self.contents.is_outdated():
            self._store.trail.protect(self)
            self.contents = TargetVariables(self.targets)
            self.first_open = 0
            self._store.spend(len(self.contents.members) >> 2)
        variables, first = self.contents.variables, self.first_open
        while first < len(variables) and variables[first].is_fixed():
            first += 1
        if first != self.first_open:
            self._store.trail.protect(self)
            self.first_open = first
        return first == len(variables) and not self.contents.unbound and not self.contents.reals

    def are_few(self) -> bool:
        """Whether trying every combination of their values is cheap."""
        combinations = 1
        variables = self.contents.variables
        for i in range(self.first_open, i64(len(variables))):
            if not variables[i].bounded:
                return False
            combinations *= variables[i].size()
            if combinations > _FEW:
                return False
        return not self.contents.unbound

    def refusal(self) -> UnsupportedError:
        """Names a target that no search can list."""
        for target in self.targets:
            name, value = target.name, resolve(target.value)
            if not _is_endless(value):
                continue
            while not (isinstance(value, Seq) and value.gather(self._store) is not None):
                parts = named_parts(self._store, name, value)
                if parts is None:
                    break
                name = next(key for key, part in parts.items() if _is_endless(part))
                value = resolve(parts[name])
            return UnsupportedError(f"{name} {_complaint(value, target.negated)}", target.place)
        raise AssertionError("every target is finite")


def _is_endless(value: object) -> bool:
    return any(not (isinstance(part, IntVar) and part.bounded) for part in variables_of(value))


def _complaint(value: object, negated: bool) -> str:
    if isinstance(value, Seq):
        return "is a list of no bounded length, so its solutions cannot be listed"
    if isinstance(value, RealVar):
        what = "is irrational" if value.pinned else "ranges over a real interval"
        return f"{what}, so its values cannot be listed; sample can draw them"
    advice = "so its values cannot be listed; give it a finite domain"
    if not isinstance(value, IntVar):
        return f"has no bounds, {advice}, or if it is a list a bounded length"
    if value.low == INF and value.high == SUP:
        return f"has no bounds, {advice}"
    return f"has no {'lower' if (value.low == INF) != negated else 'upper'} bound, {advice}"
