"""From terms to operands. A term that needs an unbound variable raises `WaitsError`."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

from pccp.model.expr import UNDEFINED, Expr, Op
from pccp.model.operators import OPERATORS, Needs
from pccp.runtime import core
from pccp.runtime.core import CoreTerm
from pccp.runtime.values import WILDCARD
from pccp.simulation.direction.expressions import spelt_out
from pccp.simulation.direction.forks import merged
from pccp.simulation.direction.scene import Scene
from pccp.simulation.direction.steps import Operand, Register, Routine
from pccp.simulation.direction.values import (
    OPEN,
    Partial,
    Unknown,
    WaitsError,
    gathered,
    is_ground,
    resolve,
    waiting_for_all,
)
from pccp.simulation.vectors import arithmetic, lists, logic, records
from pccp.simulation.vectors.arithmetic import OPERATIONS
from pccp.simulation.vectors.functions import FUNCTIONS
from pccp.simulation.vectors.kinds import LAW, LIST, RANGE, Compound, is_kind, is_record, list_of
from pccp.simulation.vectors.scalars import from_engine

Frame = list[Any]
_UNDEFINED = Partial(0, 0)


def partial(value: Any, defined: Operand) -> Any:
    return value if defined == 1 else Partial(value, defined)


class Terms:
    """The values of terms. A subclass adds those of constraints."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        #: By the identity of the value, since a parameter's data may stand in many terms.
        self._constants: dict[int, Any] = {}
        self._column = functools.cache(_column_of)
        self.spelt = functools.cache(spelt_out)
        #: The value of each expression of a model, which may stand in many places.
        self._shared: dict[object, Any] = {}

    def constraint(self, term: CoreTerm, frame: Frame) -> Operand:
        raise NotImplementedError

    def value(self, term: CoreTerm, frame: Frame) -> Any:
        """Returns a value that may be, or hold, variables, wildcards and partial values."""
        tag = term.tag
        if tag == core.SLOT:
            return resolve(frame[term.slot])
        if tag == core.CONSTANT:
            if id(term.value) not in self._constants:
                self._constants[id(term.value)] = term, from_engine(term.value)
            return _UNDEFINED if term.value is UNDEFINED else self._constants[id(term.value)][1]
        if tag == core.EXPRESSION:
            key = term.value, self.scene.emitter, self.scene.emitter.guard
            if type(term.value) is not Expr:
                return self.value(self.spelt(term), frame)
            if key not in self._shared:
                self._shared[key] = self.value(self.spelt(term), frame)
            return self._shared[key]
        if tag >= core.COMPARE:
            return self.constraint(term, frame)
        self.scene.spend(1)
        if tag == core.LIST:
            parts = tuple(self.each(lambda arg: self.value(arg, frame), term.args))
            return Compound(OPEN if term.flags[0] else LIST, parts)
        if tag == core.RECORD:
            return Compound(term.value, tuple(self.each(lambda x: self.value(x, frame), term.args)))
        if tag == core.INDEX:
            return self._indexed(term, frame)
        if tag == core.CONDITIONAL:
            return self._conditional(term, frame)
        if tag == core.KEYS and is_record(record := self.value(term.args[0], frame)):
            return list_of(record.kind.names)
        if tag == core.UNPACKED:
            return self._unpacked(term, frame)
        if tag == core.COMPREHENSION:
            return self._comprehension(term, frame)
        if tag == core.LENGTH:
            return self.length(self.value(term.args[0], frame), term.args[0])
        return partial(*self._computed(term, frame))

    def each(self, function: Callable[[Any], Any], parts: Any) -> list[Any]:
        """Maps the function. If it waits for some parts, that is for one of their variables."""
        found, unknowns = [], []
        for part in parts:
            try:
                found.append(function(part))
            except WaitsError as waits:
                if len(waits.unknowns) != 1:
                    raise
                unknowns += waits.unknowns
        if unknowns:
            raise waiting_for_all(unknowns)
        return found

    def strict(self, value: Any, term: CoreTerm) -> tuple[Any, Operand]:
        """Returns the value with no partial values in it, and where all of those are defined."""
        if type(value) is not Partial and (type(value) is not Compound or term.tag == core.SLOT):
            return value, 1
        conditions: list[Operand] = []

        def plain(part: Any) -> Any:
            while type(part) is Partial:
                conditions.append(part.defined)
                part = part.value
            if type(part) is not Compound or part.is_constant:
                return part
            return Compound(part.kind, tuple(map(plain, part.parts)))

        found = plain(value)
        return found, self.scene.emitter.every(term, conditions)

    def known(self, term: CoreTerm, frame: Frame) -> tuple[Operand, Operand]:
        """Returns the term as an operand, and where it is defined."""
        value, defined = self.strict(self.value(term, frame), term)
        return self.operand(value, term, defined), defined

    def operand(self, value: Any, term: CoreTerm, when: Operand) -> Operand:
        if when == 0 or type(value) in (int, str, Register):
            return 0 if when == 0 else value
        if when == 1:
            return self.scene.operand(value, term)
        with self.scene.emitter.branch(term, when, 1):
            return self.scene.operand(value, term)

    def all_known(self, term: CoreTerm, frame: Frame) -> tuple[list[Operand], Operand]:
        pairs = self.each(lambda arg: self.known(arg, frame), term.args)
        return [pair[0] for pair in pairs], self.scene.emitter.every(term, [p[1] for p in pairs])

    def _computed(self, term: CoreTerm, frame: Frame) -> tuple[Operand, Operand]:
        emitter, tag = self.scene.emitter, term.tag
        args, defined = self.all_known(term, frame)
        if tag == core.LAW and is_kind(args[0], LAW):
            return args[0], defined
        if tag in (core.RANGE, core.LAW):
            return Compound(RANGE if tag == core.RANGE else LAW, tuple(args)), defined
        if tag in (core.UNION, core.KEYS):
            return emitter.compute(logic.by_the_engine, term, *args, when=defined), defined
        if tag in FUNCTIONS:
            if tag == core.POPCOUNT:
                defined = self._where_met(Needs.NOT_NEGATIVE, args[0], term, defined)
            return emitter.compute(FUNCTIONS[tag], term, *args, when=defined), defined
        if tag == core.SUM:
            return self.sum(term, list(zip(args, term.flags, strict=True)), defined), defined
        if tag == core.AGGREGATE:
            items = self.listed(args[0], term.args[0], defined)
            if term.op is not Op.SUM:
                count = self.length_of(items, term, defined)
                defined = emitter.truth(OPERATIONS[Op.LT], term, 0, count, when=defined)
            return emitter.compute(lists.AGGREGATES[term.op], term, items, when=defined), defined
        defined = self._where_met(OPERATORS[term.op].needs, args[-1], term, defined)
        found = emitter.compute(OPERATIONS[term.op], term, *args, when=defined)
        if term.op is Op.SQRT and type(found) is Register:
            found.square = args[0]
        return found, defined

    def sum(self, term: CoreTerm, parts: list[tuple[Operand, bool]], when: Operand) -> Operand:
        """Each part says whether it is subtracted."""
        starts_plainly = len(parts) > 1 and not parts[0][1]
        total = parts[0][0] if starts_plainly else 0
        for part, is_subtracted in parts[starts_plainly:]:
            if is_subtracted and type(total) is Compound and type(part) is Compound:
                total = total if total.kind == LAW else Compound(LAW, (total, part))
                continue
            operation = arithmetic.subtract if is_subtracted else OPERATIONS[Op.SUM]
            total = self.scene.emitter.compute(operation, term, total, part, when=when)
        return total

    def _where_met(self, needs: Needs, last: Operand, term: CoreTerm, when: Operand) -> Operand:
        truth = self.scene.emitter.truth
        if needs is Needs.NONZERO:
            return truth(logic.differs, term, last, 0, when=when)
        if needs is Needs.NOTHING:
            return when
        return truth(
            OPERATIONS[Op.LT if needs is Needs.POSITIVE else Op.LE], term, 0, last, when=when
        )

    def listed(self, value: Operand, term: CoreTerm, when: Operand) -> Operand:
        """Returns a list or a domain as a list."""
        if is_kind(value, LIST) or (type(value) is Register and value.is_list):
            return value
        if (count := _size_of_range(value)) is not None and count <= self.scene.style.longest:
            self.scene.spend(count >> 3)
            return list_of(range(value.parts[0], value.parts[1] + 1))
        found = self.scene.emitter.compute(lists.listed, term, value, when=when)
        if type(found) is Register:
            found.is_list = True
        return found

    def items(self, value: Any, term: CoreTerm, *, by_item: bool = False) -> tuple[Any, Operand]:
        """Returns a spelt list with a known end, or else an operand; and where that is defined.

        With `by_item`, the caller would not see that an item which it does not use is undefined.
        """
        defined: Operand = 1
        if type(value) is Partial:
            if value.is_by_item and by_item:
                raise WaitsError([], "an item of this list may be undefined", is_telling=True)
            value, defined = value.value, value.defined
        value = gathered(value)
        if is_kind(value, LIST):
            return value, defined
        if is_kind(value, OPEN) and type(value.parts[-1]) is Unknown:
            raise waiting_for_all(value.parts[-1:])
        return self.listed(self.operand(value, term, defined), term, defined), defined

    def length_of(self, items: Operand, term: CoreTerm, when: Operand) -> Operand:
        if is_kind(items, LIST):
            return len(items.parts)
        if type(items) is Register and items.shape:
            return items.shape[0]
        return self.scene.emitter.compute(lists.length, term, items, when=when)

    def length(self, value: Any, term: CoreTerm) -> Any:
        if type(value) is Unknown and value.length is not None:
            return value.length
        if (count := _size_of_range(value)) is not None:
            return count
        items, defined = self.items(value, term, by_item=True)
        return partial(self.length_of(items, term, defined), defined)

    def _conditional(self, term: CoreTerm, frame: Frame) -> Any:
        emitter, truth = self.scene.emitter, self.constraint(term.args[0], frame)
        if type(truth) is int:
            return self.value(term.args[2 - truth], frame)
        sides = []
        for number in (0, 1):
            with emitter.branch(term, truth, number):
                sides.append(self.known(term.args[2 - number], frame))
        if all(defined == 0 for _, defined in sides):
            return _UNDEFINED
        value = merged(self.scene, term, truth, [None if x == 0 else v for v, x in sides])
        if all(defined == 1 for _, defined in sides):
            return value
        guards = emitter.truth(logic.negated, term, truth), truth
        ways = [emitter.every(term, [x, side[1]]) for x, side in zip(guards, sides, strict=True)]
        return partial(value, emitter.some(term, ways))

    def _unpacked(self, term: CoreTerm, frame: Frame) -> Any:
        items, defined = self.items(self.value(term.args[0], frame), term, by_item=True)
        if is_kind(items, LIST) and len(items.parts) == term.value:
            return partial(items, defined)
        whole = self.operand(items, term, defined)
        return partial(
            self.scene.emitter.compute(records.unpacked, term, whole, when=defined), defined
        )

    def _indexed(self, term: CoreTerm, frame: Frame) -> Any:
        found, keys = self.value(term.args[0], frame), term.args[1:]
        while keys:
            key, *keys = keys
            # In a table of records, only the column that is wanted has to be looked up.
            while keys and is_kind(found, LIST) and found.is_constant and _is_field(keys[0]):
                if (column := self._column(found, keys[0].value)) is None:
                    break
                found, keys = column, keys[1:]
            position, defined = self.known(key, frame)
            whole = found.value if type(found) is Partial else found
            may_be_record = type(whole) is Register and not whole.is_list
            if (
                is_record(whole)
                or type(position) is str
                or (may_be_record and self.scene.has_records)
            ):
                found = self._entry(found, position, defined, key)
            else:
                found = self._item(found, position, defined, key)
        return found

    def _entry(self, container: Any, key: Operand, defined: Operand, term: CoreTerm) -> Any:
        emitter = self.scene.emitter
        if type(container) is Partial:
            container, defined = container.value, emitter.every(term, [defined, container.defined])
        if is_record(container) and type(key) in (int, str) and key in container.kind.positions:
            found = resolve(container.parts[container.kind.positions[key]])
            if type(found) is Partial:
                return found._replace(defined=emitter.every(term, [defined, found.defined]))
            return partial(found, defined)
        whole = self.operand(container, term, defined)
        if _is_field(term) or (core.is_spelt_key(term) and is_record(whole)):
            return partial(emitter.compute(records.field, term, whole, key, when=defined), defined)
        defined = emitter.truth(records.has_entry, term, whole, key, when=defined)
        return partial(emitter.compute(records.entry, term, whole, key, when=defined), defined)

    def _item(self, base: Any, position: Operand, defined: Operand, term: CoreTerm) -> Any:
        emitter, cells = self.scene.emitter, self.scene.cells
        base = gathered(base)
        if type(base) is Unknown and cells and (position, base.length) == cells[:2]:
            if base not in cells.of:
                cells.of[base] = Unknown()
                cells.of[base].serial = base.serial
            return partial(resolve(cells.of[base]), defined)
        if type(position) is int and is_kind(base, OPEN) and 0 < position < len(base.parts):
            return partial(resolve(base.parts[position - 1]), defined)
        items, has_items = self.items(base, term, by_item=True)
        defined = emitter.every(term, [defined, has_items])
        known = position.values if type(position) is Register else None
        known = known if known and set(map(type, known)) == {int} else None
        if known is None:
            position = emitter.compute(arithmetic.whole, term, position, when=defined)
        if type(position) is int and is_kind(items, LIST):
            if not 0 < position <= len(items.parts):
                return _UNDEFINED
            found = resolve(items.parts[position - 1])
            if type(found) is Partial:
                return found._replace(defined=emitter.every(term, [defined, found.defined]))
            return partial(found, defined)
        items = self.operand(items, term, defined)
        count = self.length_of(items, term, defined)
        if not (known and type(count) is int and min(known) >= 1 and max(known) <= count):
            defined = emitter.truth(logic.is_position, term, position, count, when=defined)
        found = emitter.compute(lists.item, term, items, position, when=defined)
        if type(found) is Register and len(shape := _shape_of(items)) > 1:
            found.is_list, found.shape = True, shape[1:]
        return partial(found, defined)

    def _comprehension(self, term: CoreTerm, frame: Frame) -> Any:
        source = term.args[0]
        items, defined = self.items(self.value(source, frame), source, by_item=True)
        is_spelt = is_kind(items, LIST)
        if is_spelt and (len(items.parts) <= self.scene.style.longest or not is_ground(items)):
            with self.scene.emitter.branch(term, defined, 1):
                turns = self.each(lambda item: self._turn(term, frame, item), items.parts)
            if all(isinstance(kept, int) for kept, _ in turns):
                found = [element for kept, element in turns if kept]
                if not term.flags[0]:
                    return partial(list_of(found), defined)
                if all(is_kind(element, LIST) for element in found):
                    return partial(list_of(x for each in found for x in each.parts), defined)
        return self._as_loop(term, frame, self.operand(items, term, defined), defined)

    def _turn(self, term: CoreTerm, frame: Frame, item: Any) -> tuple[Operand, Any]:
        """Returns whether an item passes the conditions of a comprehension, and its element."""
        inner = frame.copy()
        inner[term.slot] = Unknown() if item is WILDCARD else item
        emitter, kept = self.scene.emitter, 1
        for condition in term.args[2:]:
            with emitter.branch(term, kept, 1):
                kept = kept and emitter.every(term, [kept, self.constraint(condition, inner)])
        if kept == 0:
            return 0, 0
        with emitter.branch(term, kept, 1):
            return kept, self.value(term.args[1], inner)

    def _as_loop(self, term: CoreTerm, frame: Frame, items: Operand, defined: Operand) -> Any:
        scene, emitter = self.scene, self.scene.emitter
        body = Routine("a comprehension", [Register()])
        with scene.nested(body):
            kept, element = self._turn(term, frame, body.parameters[0])
            element, has_value = self.strict(element, term)
            is_wanted = scene.emitter.every(term, [kept, has_value])
            element = self.operand(element, term, is_wanted)
            is_sound = scene.emitter.some(
                term, [scene.emitter.truth(logic.negated, term, kept), has_value]
            )
        body.results = [element, kept, is_sound]
        with emitter.branch(term, defined, 1):
            found, flags, soundness = emitter.loop(body, term, items, has_effect=False)
            if kept != 1:
                found = emitter.compute(lists.filtered, term, found, flags)
            if is_sound != 1:
                defined = emitter.truth(logic.all_hold, term, soundness, when=defined)
            if term.flags[0]:
                found = emitter.compute(lists.flattened, term, found, when=defined)
        if type(found) is Register:
            found.is_list = True
        return found if defined == 1 else Partial(found, defined, is_sound != 1)


def _is_field(key: CoreTerm) -> bool:
    return core.is_spelt_key(key) and type(key.value) is str


def _column_of(table: Compound, field: str) -> Compound | None:
    if not all(is_record(row) and field in row.kind.positions for row in table.parts):
        return None
    return list_of(row.parts[row.kind.positions[field]] for row in table.parts)


def _size_of_range(value: Any) -> int | None:
    if is_kind(value, RANGE) and type(value.parts[0]) is type(value.parts[1]) is int:
        return max(0, int(value.parts[1] - value.parts[0] + 1))
    return None


def _shape_of(value: Operand) -> tuple[int, ...]:
    if type(value) is Register:
        return value.shape
    return _shape_of_constant(value) if is_kind(value, LIST) and value.is_constant else ()


@functools.lru_cache(maxsize=256)
def _shape_of_constant(items: Compound) -> tuple[int, ...]:
    shape: list[int] = []
    level = [items]
    while level and all(is_kind(x, LIST) and len(x.parts) == len(level[0].parts) for x in level):
        shape.append(len(level[0].parts))
        level = [part for each in level for part in each.parts]
    return tuple(shape)
