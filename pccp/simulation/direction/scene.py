"""The state of the director: the routine that it writes, its agenda and its bindings."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from pccp.model.expr import Op
from pccp.runtime.core import CoreTerm
from pccp.runtime.values import WILDCARD
from pccp.simulation.direction.agenda import Agenda, NotYetError, Process
from pccp.simulation.direction.emitter import Emitter, FailsError
from pccp.simulation.direction.steps import Operand, Routine
from pccp.simulation.direction.values import (
    OPEN,
    PARTLY_BOUND,
    Partial,
    Unknown,
    WaitsError,
    after,
    gathered,
    heads_of,
    holes_in,
    is_ground,
    is_spelt,
    is_spelt_list,
    resolve,
    waiting_for_all,
)
from pccp.simulation.vectors import lists, logic, records
from pccp.simulation.vectors.arithmetic import OPERATIONS
from pccp.simulation.vectors.kinds import LIST, Compound, is_record, list_of
from pccp.support.errors import Place, UnsupportedError
from pccp.support.limits import Clock

_STEPS_A_CHECK = 256


class Style(NamedTuple):
    """How much is written out. Whatever is, keeps the shapes of its lists, but is longer."""

    #: The most turns of a loop, and items of a list that `length` makes.
    longest: int
    unfolds_recursion: bool


class Cells(NamedTuple):
    """In a loop over 1..N, the item at the loop's position of each list of length N it fills."""

    position: Operand
    length: Operand
    of: dict[Unknown, Unknown]


class Scene:
    def __init__(self, style: Style, is_weighted: bool, most_steps: int, clock: Clock) -> None:
        self.style = style
        self.is_weighted = is_weighted
        #: If not, whatever is indexed is a list.
        self.has_records = False
        #: Where the user's own program led to the process at hand.
        self.place: Place | None = None
        self.emitter = Emitter(Routine("the query"), self._for_the_user)
        self.agenda = Agenda()
        self.cells: Cells | None = None
        #: The calls of recursive procedures that were written out in place.
        self.unfoldings = 0
        #: It directs one process, and is set by the director.
        self.execute: Callable[[Process], None] = lambda _: None
        #: In a game, what no draw or equation gives may be an unknown weight or a decision.
        self.takes_unknowns = self.takes_decisions = False
        #: Once a game's query is directed, the operands of its variables.
        self.named: dict[str, Operand] | None = None
        self._trail: list[tuple[Unknown, Operand, tuple[Operand, ...]]] = []
        self._steps_left = most_steps
        self._clock = clock

    def _for_the_user(self, term: CoreTerm) -> CoreTerm:
        """An error in the standard library is reported at the user's call."""
        return term.moved(self.place) if self.place and term.place.is_standard() else term

    def spend(self, steps: int) -> None:
        before, self._steps_left = self._steps_left, self._steps_left - steps
        if before // _STEPS_A_CHECK != self._steps_left // _STEPS_A_CHECK:
            self._clock.check()
        if self._steps_left < 0:
            raise UnsupportedError("the program is too long when written out")

    def bind(self, unknown: Unknown, value: Any) -> None:
        self._trail.append((unknown, unknown.length, unknown.domains))
        unknown.value = value
        self.agenda.wake(unknown)

    def expect_length(self, unknown: Unknown, length: Operand) -> None:
        self._trail.append((unknown, unknown.length, unknown.domains))
        unknown.length = length
        self.agenda.wake(unknown)

    def expect_within(self, unknown: Unknown, domain: Operand) -> None:
        self._trail.append((unknown, unknown.length, unknown.domains))
        unknown.domains += (domain,)
        self.agenda.wake(unknown)

    def with_domains(self) -> list[Unknown]:
        """Returns the variables that have a domain and no value."""
        return list(dict.fromkeys(x for x, _, _ in self._trail if x.domains and x.value is None))

    @contextmanager
    def nested(self, routine: Routine | None = None) -> Iterator[Attempt]:
        """Opens an agenda of its own, and perhaps a routine. Its bindings end with it."""
        outer, mark = (self.agenda, self.emitter), len(self._trail)
        self.agenda = Agenda()
        if routine is not None:
            self.emitter = Emitter(routine, self._for_the_user)
        try:
            yield Attempt(self, mark)
        finally:
            self.agenda, self.emitter = outer
            while len(self._trail) > mark:
                unknown, length, domains = self._trail.pop()
                unknown.value, unknown.length, unknown.domains = None, length, domains

    def bound_since(self, mark: int) -> list[Unknown]:
        return [unknown for unknown, _, _ in self._trail[mark:] if unknown.value is not None]

    def operand(self, value: Any, term: CoreTerm) -> Operand:
        """Returns a value that has no holes as an operand. Waits if it has some."""
        if type(value) is Unknown or type(value) is Compound or value is WILDCARD:
            holes = list(holes_in(value))
            if holes:
                raise waiting_for_all(holes)
        return self._without_variables(value, term)

    def _without_variables(self, value: Any, term: CoreTerm) -> Operand:
        value = gathered(value)
        if type(value) is Partial:
            raise WaitsError([], "an item of this list may be undefined")
        if type(value) is not Compound or (value.is_constant and value.kind != OPEN):
            return value
        self.spend(len(value.parts) >> 3)
        parts = tuple([self._without_variables(part, term) for part in value.parts])
        if value.kind != OPEN:
            return Compound(value.kind, parts)
        return self.emitter.compute(lists.prepend, term, list_of(parts[:-1]), parts[-1])

    def split(self, pattern: Compound, whole: Operand, term: CoreTerm, when: Operand = 1) -> Any:
        """Returns whether an operand has the shape of a spelt list or record, and its parts."""
        if is_record(pattern):
            example, compute = Compound(pattern.kind, ()), self.emitter.compute
            fits = self.emitter.truth(records.has_fields_of, term, whole, example, when=when)
            return fits, [
                compute(records.field, term, whole, x, when=fits) for x in pattern.kind.names
            ]
        emitter, count = self.emitter, len(heads_of(pattern))
        length = emitter.compute(lists.length, term, whole, when=when)
        test = OPERATIONS[Op.LE] if pattern.kind == OPEN else logic.equal
        fits = emitter.truth(test, term, count, length, when=when)
        parts = [emitter.compute(lists.item, term, whole, i + 1, when=fits) for i in range(count)]
        if pattern.kind == OPEN:
            parts.append(emitter.compute(lists.rest, term, whole, count, when=fits))
        return fits, parts

    def unify(self, left: Any, right: Any, term: CoreTerm) -> None:
        pending = [(left, right)]
        while pending:
            left, right = map(resolve, pending.pop())
            if left is PARTLY_BOUND or right is PARTLY_BOUND:
                raise waiting_for_all([PARTLY_BOUND])
            if left is right:
                continue
            if type(left) is Unknown or type(right) is Unknown:
                self._bind_either(left, right)
            elif is_spelt_list(left) and is_spelt_list(right):
                pending += self._pairs(left, right, term)
            elif is_record(left) and is_record(right):
                self.emitter.require(term, int(left.kind == right.kind))
                pending += list(zip(left.parts, right.parts, strict=True))[::-1]
            elif is_ground(left) and is_ground(right):
                sides = self.operand(left, term), self.operand(right, term)
                self.emitter.require(term, self.emitter.truth(logic.equal, term, *sides))
            else:
                pattern, other = (left, right) if is_spelt(left) else (right, left)
                if not is_spelt(pattern):
                    raise waiting_for_all([*holes_in(left), *holes_in(right)])
                fits, parts = self.split(pattern, self.operand(other, term), term)
                self.emitter.require(term, fits)
                pending += reversed(list(zip(pattern.parts, parts, strict=True)))

    def _bind_either(self, left: Any, right: Any) -> None:
        """Binds the newer variable, or the one with no length, so that less has to move."""
        are_unknown = type(left) is type(right) is Unknown
        if type(left) is not Unknown or (
            are_unknown
            and (right.length is None, right.serial) > (left.length is None, left.serial)
        ):
            left, right = right, left
        if type(right) is Compound and any(hole is left for hole in holes_in(right)):
            raise WaitsError([], "this list would contain itself")
        if type(right) is Unknown:
            right.name = right.name or left.name
        self.bind(left, right)

    def _pairs(self, left: Compound, right: Compound, term: CoreTerm) -> list[tuple[Any, Any]]:
        counts = len(heads_of(left)), len(heads_of(right))
        count = min(counts)
        self.spend(count >> 2)
        if left.kind == right.kind == LIST or count == 0:
            self.emitter.require(term, int(counts[0] == counts[1]))
            return list(zip(left.parts, right.parts, strict=True))[::-1]
        heads = list(zip(left.parts[:count], right.parts[:count], strict=True))
        return [(after(left, count), after(right, count)), *heads[::-1]]


class Attempt:
    """The directing of a branch, of the body of a loop, or of a whole routine."""

    def __init__(self, scene: Scene, mark: int) -> None:
        self._scene = scene
        self._mark = mark
        self._newest_outer = Unknown().serial

    def finish(self, start: Callable[[], object]) -> bool:
        """Directs all that `start` leads to. Returns False if every run fails on the way."""
        scene, agenda = self._scene, self._scene.agenda
        try:
            start()
            for process in agenda:
                scene.spend(1)
                scene.place = process.place
                try:
                    scene.execute(process)
                    agenda.unfinished -= 1
                except NotYetError as later:
                    agenda.queue(process, later.turn)
                except WaitsError as waits:
                    agenda.suspend(process, waits)
        except FailsError:
            return False
        if agenda.stuck:
            raise agenda.obstacle(self._newest_outer)
        return True

    def outer_bound(self) -> list[Unknown]:
        """Returns the variables from outside that it has bound."""
        bound = self._scene.bound_since(self._mark)
        return list(dict.fromkeys(each for each in bound if each.serial < self._newest_outer))

    def outer_holes(self, values: list[Any]) -> list[Unknown]:
        holes = [hole for value in values for hole in holes_in(value)]
        return [hole for hole in holes if hole.serial < self._newest_outer]
