"""From constraints to truths, which are 0 or 1 in each row."""

from __future__ import annotations

from typing import Any

from pccp.model.domain import Domain
from pccp.model.expr import Op
from pccp.runtime import core
from pccp.runtime.core import CoreTerm
from pccp.runtime.values import WILDCARD
from pccp.simulation.direction.steps import Operand, Register
from pccp.simulation.direction.terms import Frame, Terms
from pccp.simulation.direction.values import (
    Unknown,
    WaitsError,
    after,
    heads_of,
    is_spelt,
    is_spelt_list,
    resolve,
)
from pccp.simulation.vectors import arithmetic, logic
from pccp.simulation.vectors.arithmetic import OPERATIONS
from pccp.simulation.vectors.kinds import LIST, is_kind, is_record


class Constraints(Terms):
    def constraint(self, term: CoreTerm, frame: Frame) -> Operand:
        emitter, tag, op = self.scene.emitter, term.tag, term.op
        if tag < core.COMPARE or tag == core.EXPRESSION:
            return self.holds(self.value(term, frame), term)
        self.scene.spend(1)
        if tag == core.CONNECTIVE:
            return self._connected(term, frame)
        if tag == core.QUANTIFIER:
            return self._quantified(term, frame)
        if tag == core.COMPARE and op in (Op.EQ, Op.NE):
            return self._equation(term, frame)
        if tag == core.MEMBER and term.args[1].tag == core.UNION:
            value, defined = self.known(term.args[0], frame)
            parts, has_parts = self.all_known(term.args[1], frame)
            when = emitter.every(term, [defined, has_parts])
            return emitter.some(
                term, [emitter.truth(logic.member, term, value, x, when=when) for x in parts]
            )
        args, defined = self.all_known(term, frame)
        operation = OPERATIONS[op] if tag == core.COMPARE else logic.by_the_engine
        if tag == core.COMPARE and any(map(_is_root, args)):
            args = [self._signed_square(arg, term, defined) for arg in args]
        elif tag == core.MEMBER:
            return self._member(args[0], args[1], term, defined)
        elif tag == core.MEMBERS or op in (Op.ALL_DIFFERENT, Op.ALL_DISTINCT):
            operation = logic.members if tag == core.MEMBERS else logic.all_different
            args[0] = self.listed(args[0], term.args[0], defined)
            if tag == core.MEMBERS and is_kind(args[0], LIST):
                truths = [self._member(item, args[1], term, defined) for item in args[0].parts]
                return emitter.every(term, [defined, *truths])
        return emitter.truth(operation, term, *args, when=defined)

    def _member(self, value: Operand, domain: Operand, term: CoreTerm, when: Operand) -> Operand:
        """A model tells the domain of every variable, so it pays to see which cannot fail."""
        written = term.args[1].value
        values = (value,) if type(value) in (int, str) else None
        if type(value) is Register:
            values = (0, 1) if value.is_truth else value.values
        if values and isinstance(written, Domain) and all(map(written.contains, values)):
            return when
        return self.scene.emitter.truth(logic.member, term, value, domain, when=when)

    def _signed_square(self, value: Operand, term: CoreTerm, when: Operand) -> Operand:
        """This keeps the order of numbers, and so lets a root be compared exactly."""
        if _is_root(value):
            return value.square
        size = self.scene.emitter.compute(OPERATIONS[Op.ABS], term, value, when=when)
        return self.scene.emitter.compute(OPERATIONS[Op.MUL], term, value, size, when=when)

    def holds(self, value: Any, term: CoreTerm) -> Operand:
        value, defined = self.strict(value, term)
        value = self.operand(value, term, defined)
        if type(value) is Register and value.is_boolean():
            return self.scene.emitter.every(term, [defined, value])
        return self.scene.emitter.truth(arithmetic.holds, term, value, when=defined)

    def _connected(self, term: CoreTerm, frame: Frame) -> Operand:
        emitter, op = self.scene.emitter, term.op
        parts: list[Operand] = []

        def add(arg: CoreTerm) -> None:
            # In `R.a = null or R.a > 0`, the second part would be an error where the first holds.
            guards = op in (Op.AND, Op.OR) and parts and self.scene.has_records
            if not (guards and _tests_a_symbol(term.args[0])):
                parts.append(self.constraint(arg, frame))
            elif parts[0] != int(op is Op.OR):
                with emitter.branch(term, parts[0], int(op is Op.AND)):
                    parts.append(self.constraint(arg, frame))

        try:
            self.each(add, term.args)
        except WaitsError:
            # One part may decide the whole, whatever the others come to.
            if op not in (Op.AND, Op.OR) or int(op is Op.OR) not in parts:
                raise
        if op is Op.NOT:
            return emitter.truth(logic.negated, term, *parts)
        if op is Op.IFF:
            return emitter.truth(logic.alike, term, *parts)
        return (emitter.every if op is Op.AND else emitter.some)(term, parts)

    def _quantified(self, term: CoreTerm, frame: Frame) -> Operand:
        emitter, source, is_all = self.scene.emitter, term.args[0], term.op is Op.AND
        items, defined = self.items(self.value(source, frame), source, by_item=not is_all)
        if not is_kind(items, LIST):
            return emitter.truth(
                logic.all_hold if is_all else logic.any_holds, term, items, when=defined
            )
        with emitter.branch(term, defined, 1):
            truths = self.each(lambda item: self.holds(item, term), items.parts)
        return emitter.every(
            term, [defined, (emitter.every if is_all else emitter.some)(term, truths)]
        )

    def _equation(self, term: CoreTerm, frame: Frame) -> Operand:
        emitter = self.scene.emitter
        sides = self.each(lambda arg: self.strict(self.value(arg, frame), arg), term.args)
        defined = emitter.every(term, [side[1] for side in sides])
        same = self.matches(sides[0][0], sides[1][0], term, defined)
        if term.op is Op.EQ:
            return same
        return emitter.every(term, [defined, emitter.truth(logic.negated, term, same)])

    def matches(
        self,
        left: Any,
        right: Any,
        term: CoreTerm,
        when: Operand,
        found: dict[Unknown, Any] | None = None,
    ) -> Operand:
        """Whether two values are equal. A variable that is a key of `found` matches anything."""
        scene, left, right = self.scene, resolve(left), resolve(right)
        if found is not None and type(left) is Unknown and left in found:
            found[left] = right
            return when
        if when == 0 or left is WILDCARD or right is WILDCARD or left is right:
            return when
        if is_spelt(right) and not is_spelt(left) and found is None:
            left, right = right, left
        if is_spelt_list(left) and is_spelt_list(right):
            counts = len(heads_of(left)), len(heads_of(right))
            count = min(counts)
            if count == 0:
                return when if counts[0] == counts[1] else 0
            pairs = list(zip(left.parts[:count], right.parts[:count], strict=True))
            pairs.insert(0, (after(left, count), after(right, count)))
        elif is_record(left) and is_record(right):
            if left.kind != right.kind:
                return 0
            pairs = list(zip(left.parts, right.parts, strict=True))
        elif is_spelt(left) and not left.is_constant:
            when, parts = scene.split(left, self.operand(right, term, when), term, when)
            pairs = list(zip(left.parts, parts, strict=True))
        elif is_spelt_list(right) and type(left) in (int, str):
            return 0
        else:
            sides = self.each(lambda side: self.operand(side, term, when), (left, right))
            return scene.emitter.truth(logic.equal, term, *sides, when=when)
        scene.spend(len(pairs) >> 2)
        truths: list[Operand] = []
        try:
            self.each(
                lambda pair: truths.append(self.matches(pair[0], pair[1], term, when, found)), pairs
            )
        except WaitsError:
            if 0 not in truths:
                raise
        return scene.emitter.every(term, [when, *truths])


def _tests_a_symbol(term: CoreTerm) -> bool:
    if term.tag == core.CONNECTIVE:
        return any(map(_tests_a_symbol, term.args))
    return term.tag == core.COMPARE and any(type(arg.value) is str for arg in term.args)


def _is_root(value: Operand) -> bool:
    return type(value) is Register and value.square is not None
