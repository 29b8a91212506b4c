"""Binds a variable once its guarded bindings cover every way that a run can go.

In `if B then X = 1 else X = a`, neither side can bind `X` by itself. Together they make it one
variable in {1, a}, with the constraints `B -> X = 1` and `not B -> X = a`.
"""

from __future__ import annotations

from fractions import Fraction
from typing import Any, final

from pccp.engine.symbols import Coded
from pccp.engine.variable import IntVar
from pccp.model import meaning, ranges
from pccp.model.domain import Domain, union_of
from pccp.model.expr import Expr, Kind, Op, Operand, integer, truth
from pccp.model.integers import lcm
from pccp.model.rewriting import implication
from pccp.model.shapes import are_alike, is_nested, parts_of
from pccp.runtime.layouts import Layout
from pccp.runtime.machine import Machine
from pccp.runtime.values import Record, Ref, Seq, domain_left, make_list, resolve
from pccp.support.errors import Place, UnsupportedError


@final
class GuardedBinding:
    def __init__(self, guard: Operand, value: object, task: object, place: Place) -> None:
        self.guard = guard
        #: An operand over the machine's variables, or a list or a dict of these at any depth.
        self.value = value
        #: The guards that come from one task exclude each other.
        self.task = task
        self.place = place


@final
class Bindings:
    """The guarded bindings of variables that are still unbound."""

    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._poster = machine.agenda.poster
        self._waiting: dict[Ref, list[GuardedBinding]] = {}

    def is_empty(self) -> bool:
        return not self._waiting

    def add(self, ref: Ref, binding: GuardedBinding) -> None:
        self._waiting.setdefault(ref, []).append(binding)

    def is_covered(self, ref: Ref) -> bool:
        """Whether propagation shows that some guard always holds. The machine must be at rest."""
        store = self._machine.store
        mark = store.mark()
        for binding in self._waiting[ref]:
            self._poster.tell_implied(truth(Op.NOT, [binding.guard]))
        is_consistent = store.propagate()
        self._machine.undo(mark)
        return not is_consistent

    def bind(self, ref: Ref) -> None:
        """Does nothing if the values differ in shape, as lists of two lengths do."""
        bindings = self._waiting[ref]
        values = [binding.value for binding in bindings]
        if _can_merge(values):
            del self._waiting[ref]
            ref.bind(self._merged(bindings, values))

    def close(self) -> dict[Ref, list[GuardedBinding]]:
        """States the bindings of variables that something else has bound, and returns the rest."""
        rest: dict[Ref, list[GuardedBinding]] = {}
        for ref, bindings in self._waiting.items():
            value = resolve(ref)
            if isinstance(value, Ref):
                rest.setdefault(value, []).extend(bindings)
            else:
                for binding in bindings:
                    self._equate(binding, value, binding.value)
        return rest

    def _equate(self, binding: GuardedBinding, given: object, image: object) -> None:
        value = resolve(given)
        if isinstance(value, Seq) and isinstance(image, list):
            if value.gather(self._machine.store) is not None or int(value.size()) != len(image):
                raise _differing_shapes(binding)
            for item, part in zip(value.own_items(), image, strict=True):
                self._equate(binding, item, part)
        elif isinstance(value, Record) and are_alike(value.fields(), image):
            self._equate(binding, value.parts, parts_of(image))
        elif isinstance(value, (int, str, IntVar, Coded)) and _is_discrete(image):
            self._machine.store.origin = binding.place
            self._poster.note(implication(binding.guard, meaning.make(Op.EQ, value, image)))
        else:
            raise _differing_shapes(binding)

    def _merged(self, bindings: list[GuardedBinding], values: list[object]) -> object:
        first = values[0]
        if is_nested(first):
            parts = make_list([self._merged(bindings, column) for column in _columns(values)])
            return Record(Layout(list(first)), parts) if isinstance(first, dict) else parts
        if not isinstance(first, Expr) and all(_is_same(first, value) for value in values):
            return first
        if all(_is_discrete(value) for value in values):
            return self._variable(bindings, values, [domain_left(value) for value in values])
        return self._fraction(bindings, [_as_fraction(value) for value in values])

    def _fraction(self, bindings: list[GuardedBinding], values: list[tuple[Any, int]]) -> object:
        denominator = 1
        for _, bottom in values:
            denominator = lcm(denominator, bottom)
        tops: list[object] = []
        domains: list[Domain] = []
        for top, bottom in values:
            factor, ends = denominator // bottom, domain_left(top).integers
            tops.append(meaning.folded(integer(Op.SCALE, []), [factor, top]))
            domains.append(Domain(ranges.span(ends[0] * factor, ends[-1] * factor), []))
        numerator = self._variable(bindings, tops, domains)
        return self._poster.name(Expr(Op.DIVIDE, [numerator, denominator], Kind.REAL))

    def _variable(
        self, bindings: list[GuardedBinding], values: list[object], domains: list[Domain]
    ) -> object:
        variable = self._poster.variable_in(union_of(domains))
        for binding, value in zip(bindings, values, strict=True):
            self._machine.store.origin = binding.place
            self._poster.note(implication(binding.guard, truth(Op.EQ, [variable, value])))
        return variable


def _differing_shapes(binding: GuardedBinding) -> UnsupportedError:
    return UnsupportedError("a value has different shapes in different cases", binding.place)


def _is_same(first: object, second: object) -> bool:
    return first is second or (type(first) is type(second) and first == second)


def _is_discrete(value: object) -> bool:
    return isinstance(value, (int, str, IntVar, Coded))


def _as_fraction(value: object) -> tuple[Any, int]:
    """Returns a finite numerator and a constant denominator, or 0 for that if there are none."""
    if isinstance(value, Expr) and value.op is Op.DIVIDE:
        top, bottom = value.args[0], value.args[1]
        if isinstance(top, IntVar) and top.bounded and isinstance(bottom, int) and bottom > 0:
            return top, bottom
    if isinstance(value, Fraction):
        return value.numerator, value.denominator
    is_whole = isinstance(value, int) or (isinstance(value, IntVar) and value.bounded)
    return value, 1 if is_whole else 0


def _can_merge(values: list[object]) -> bool:
    first = values[0]
    if not is_nested(first):
        is_discrete = all(_is_discrete(value) for value in values)
        return is_discrete or all(_as_fraction(value)[1] > 0 for value in values)
    are_all_alike = all(are_alike(first, value) for value in values)
    return are_all_alike and all(_can_merge(column) for column in _columns(values))


def _columns(values: list[object]) -> list[list[object]]:
    rows = [parts_of(value) for value in values]
    return [[row[i] for row in rows] for i in range(len(rows[0]))]
