"""Makes the terms and goals of one clause or query.

A term tells nothing, so a call that stands in one is *hoisted*: it becomes a goal beside the goal
that holds the term, and leaves a variable in its place.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from pccp.compiler.folding import ConstantFolder, is_known
from pccp.compiler.scope import Scope
from pccp.model.expr import UNDEFINED, Op
from pccp.model.operators import OPERATORS, Needs
from pccp.runtime import core
from pccp.runtime.core import CoreTerm, Goal, Procedure, leaf, slot_term
from pccp.runtime.values import WILDCARD
from pccp.syntax.source import Source


class Builder:
    def __init__(self, source: Source, scope: Scope) -> None:
        self.source = source
        self.scope = scope
        self.folder = ConstantFolder()
        self.callees: set[Procedure] = set()
        self.has_choices = False
        #: The goals that are hoisted out of the terms at hand.
        self.beside: list[Goal] = []
        #: Whether the run fails anyway where the term at hand is undefined. If not, the goals that
        #: are hoisted out of it must not fail the run either.
        self.is_strict = True
        self._earlier: list[tuple[list[CoreTerm], Op | None]] = []

    @contextmanager
    def collecting(self) -> Iterator[list[Goal]]:
        """Yields the list of the goals that are hoisted inside the block."""
        outer, self.beside = self.beside, []
        try:
            yield self.beside
        finally:
            self.beside = outer

    @contextmanager
    def strictness(self, is_strict: bool) -> Iterator[None]:
        outer, self.is_strict = self.is_strict, is_strict
        try:
            yield
        finally:
            self.is_strict = outer

    @contextmanager
    def after(self, parts: list[CoreTerm], op: Op | None) -> Iterator[None]:
        """The terms inside the block are joined by `op` to the parts in this list so far."""
        self._earlier.append((parts, op))
        try:
            yield
        finally:
            self._earlier.pop()

    def matters(self, at: int) -> CoreTerm:
        """Returns the constraint that no earlier part of an `and` or an `or` has decided it."""
        conditions = [
            part if op is Op.AND else self.build(core.CONNECTIVE, at, [part], Op.NOT)
            for parts, op in self._earlier
            for part in (parts if op else ())
        ]
        return self.every(conditions, at)

    def constant(self, value: object, at: int) -> CoreTerm:
        return leaf(core.CONSTANT, value, self.source.place(at))

    def slot(self, slot: int, at: int) -> CoreTerm:
        return slot_term(slot, self.source.place(at))

    def fresh(self, at: int) -> CoreTerm:
        return self.slot(self.scope.fresh(), at)

    def build(
        self,
        tag: int,
        at: int,
        args: list[CoreTerm],
        op: Op = Op.SUM,
        flags: Sequence[bool] = (),
        value: object = None,
    ) -> CoreTerm:
        term = CoreTerm(tag, self.source.place(at), args, op)
        term.flags, term.value = list(flags), value
        return self.folder.fold(term)

    def list_of(self, items: list[CoreTerm], at: int) -> CoreTerm:
        return self.build(core.LIST, at, items, flags=[False])

    def item(self, base: CoreTerm, key: int | str, at: int) -> CoreTerm:
        return self.build(core.INDEX, at, [base, core.spelt_key(key, self.source.place(at))])

    def every(self, truths: list[CoreTerm], at: int) -> CoreTerm:
        left = [truth for truth in truths if not is_constant(truth, 1)]
        if not left or any(is_constant(truth, 0) for truth in left):
            return self.constant(int(not left), at)
        is_plain = len(left) == 1 and left[0].tag >= core.COMPARE
        return left[0] if is_plain else self.build(core.CONNECTIVE, at, left, Op.AND)

    def comprehension(
        self,
        slot: int,
        source: CoreTerm,
        element: CoreTerm,
        conditions: Sequence[CoreTerm] = (),
        *,
        splices: bool = False,
    ) -> CoreTerm:
        term = CoreTerm(core.COMPREHENSION, source.place, [source, element, *conditions])
        term.slot, term.flags = slot, [splices]
        return term

    def conditional(self, condition: CoreTerm, then: CoreTerm, otherwise: CoreTerm) -> CoreTerm:
        if is_known(condition):
            return then if condition.value == 1 else otherwise
        if is_constant(then, 1) and is_constant(otherwise, 1):
            return then
        term = CoreTerm(core.CONDITIONAL, condition.place, [condition, then, otherwise])
        term.flags = [core.calls_python(then) or core.calls_python(otherwise)]
        return term

    def only_if(self, condition: CoreTerm, value: CoreTerm) -> CoreTerm:
        """Returns a term that is undefined where the condition does not hold."""
        return self.conditional(condition, value, leaf(core.CONSTANT, UNDEFINED, value.place))

    def is_defined(self, term: CoreTerm) -> CoreTerm:
        """Returns the constraint that the term is defined, with all its items and fields."""
        at = term.place.offset
        if not may_be_undefined(term):
            return self.constant(1, at)
        return self.build(core.COMPARE, at, [term, self.constant(WILDCARD, at)], Op.EQ)

    def goal(self, tag: int, at: int, terms: list[CoreTerm], goals: Sequence[Goal] = ()) -> Goal:
        goal = Goal(tag, self.source.place(at), terms, list(goals))
        goal.names, goal.in_library = self.scope.names, self.source.standard
        self.has_choices |= tag >= core.CHOOSE
        goal.can_conflict = not goal.in_library and (tag == core.TELL or tag >= core.HAS_LENGTH)
        return goal

    def call(self, procedure: Procedure, args: list[CoreTerm], at: int) -> Goal:
        self.callees.add(procedure.original or procedure)
        goal = self.goal(core.CALL, at, args)
        goal.procedure = procedure
        goal.can_conflict = procedure.standard and not goal.in_library
        return goal

    def parallel(self, at: int, parts: Sequence[Goal]) -> Goal:
        flat: list[Goal] = []
        for part in parts:
            flat += part.goals if part.tag == core.PARALLEL and not part.is_a_decision else [part]
        # Constraints go first, so that calls find their arguments known and need not wait.
        flat.sort(key=lambda goal: goal.tag == core.CALL)
        return flat[0] if len(flat) == 1 else self.goal(core.PARALLEL, at, [], flat)

    def tell(self, constraint: CoreTerm) -> Goal:
        return self.goal(core.TELL, constraint.place.offset, [constraint])

    def equate(self, variable: CoreTerm, term: CoreTerm) -> Goal:
        return self.tell(CoreTerm(core.COMPARE, term.place, [variable, term], Op.EQ))

    def define(self, variable: CoreTerm, term: CoreTerm) -> Goal:
        """Like `equate`, for a variable that the user has not written and no conflict names."""
        goal = self.equate(variable, term)
        goal.can_conflict = False
        return goal

    def in_slot(self, term: CoreTerm) -> CoreTerm:
        """Returns a variable for the term. The run fails where that is undefined."""
        if term.tag == core.SLOT:
            return term
        variable = self.fresh(term.place.offset)
        self.beside.append(self.define(variable, term))
        return variable


def is_constant(term: CoreTerm, value: int) -> bool:
    return term.tag == core.CONSTANT and term.value == value


def may_be_undefined(term: CoreTerm) -> bool:
    if term.tag >= core.COMPARE:
        return False
    is_partial = term.tag == core.POPCOUNT or (
        term.tag == core.ARITHMETIC and OPERATORS[term.op].needs is not Needs.NOTHING
    )
    may_lack_items = term.tag == core.INDEX or (
        term.tag == core.AGGREGATE and term.op is not Op.SUM
    )
    return (
        is_partial
        or may_lack_items
        or term.value is UNDEFINED
        or any(map(may_be_undefined, term.args))
    )
