"""Constraints as operations on vectors. A truth is 0 or 1 in each row, and None counts as 0."""

from __future__ import annotations

import functools
import itertools
from typing import Any

import numpy as np

from pccp.model.domain import Domain
from pccp.model.expr import Op
from pccp.runtime import core
from pccp.simulation.vectors import arithmetic, integers, lists, numbers
from pccp.simulation.vectors.kinds import (
    RANGE,
    Coded,
    Compound,
    Integers,
    Ragged,
    Vector,
    is_constant,
    is_kind,
    is_list,
    is_record,
)
from pccp.simulation.vectors.rows import (
    as_ragged,
    gather,
    in_one_table,
    owners,
    packed,
    pick,
    take,
    vector_of,
)
from pccp.simulation.vectors.scalars import Rows, evaluate


def both(rows: Rows, left: Vector, right: Vector) -> Vector:
    return integers.both(left or 0, right or 0)


def either(rows: Rows, left: Vector, right: Vector) -> Vector:
    return integers.either(left or 0, right or 0)


def negated(rows: Rows, truth: Vector) -> Vector:
    return integers.negated(truth or 0)


def alike(rows: Rows, left: Vector, right: Vector) -> Vector:
    return integers.equal(left or 0, right or 0)


def branch(rows: Rows, guard: Vector, index: Vector, number: int) -> Vector:
    """Returns the guard of a branch, as a constant if all rows agree."""
    return integers.settled(integers.both(guard or 0, integers.equal(index or 0, number)))


def picked(rows: Rows, index: Vector, *options: Vector) -> Vector:
    return pick(index or 0, options, rows.size)


def first_true(rows: Rows, *truths: Vector) -> Vector:
    """Returns the position of the first truth that holds, or else their number."""
    found: Vector = len(truths)
    for position in reversed(range(len(truths))):
        found = integers.select(truths[position] or 0, position, found)
    return found


def position(rows: Rows, value: Vector, keys: Compound) -> Vector:
    """Like `first_true` for equality with each of many constants."""
    positions, missing = _positions(keys), len(keys.parts)
    if type(value) is Coded:
        return gather(vector_of([positions.get(x, missing) for x in value.table]), value.codes)
    if type(value) is Integers:
        low, high = integers.tight_bounds(value)
        if high - low < rows.size:
            table = vector_of([positions.get(x, missing) for x in range(low, high + 1)])
            return gather(table, integers.subtract(value, low))
    return positions.get(value, missing) if is_constant(value) else NotImplemented


@functools.lru_cache(maxsize=64)
def _positions(keys: Compound) -> dict[Any, int]:
    return {key: place for place, key in reversed(list(enumerate(keys.parts)))}


def _every(truths: Any) -> Vector:
    found: Vector = 1
    for truth in truths:
        if truth is NotImplemented:
            return truth
        found = integers.both(found, truth or 0)
    return found


def _not(truth: Vector) -> Vector:
    return truth if truth is NotImplemented else integers.negated(truth or 0)


def equal(rows: Rows, left: Vector, right: Vector) -> Vector:
    if numbers.level(left, right) != numbers.NO_NUMBER:
        are_constants = is_constant(left) and is_constant(right)
        return int(left == right) if are_constants else numbers.equal(left, right)
    if is_list(left) and is_list(right):
        return _equal_lists(rows, left, right)
    if is_record(left) and is_record(right):
        pairs = zip(left.parts, right.parts, strict=False)
        return int(left.kind == right.kind) and _every(equal(rows, *pair) for pair in pairs)
    if type(left) is Coded or type(right) is Coded:
        sides = (left, right)
        if all(type(x) is not Integers and arithmetic.are_plain(x) for x in sides):
            return integers.equal(*in_one_table(sides)[0])
        return NotImplemented
    if type(left) is type(right) is str:
        return int(left == right)
    if not all(type(x) in (Compound, Domain) and not is_list(x) for x in (left, right)):
        return 0
    if is_constant(left) and is_constant(right):
        return evaluate(rows, core.COMPARE, Op.EQ, left, right)
    return NotImplemented


def differs(rows: Rows, left: Vector, right: Vector) -> Vector:
    return _not(equal(rows, left, right))


def is_position(rows: Rows, position: Vector, length: Vector) -> Vector:
    return integers.both(integers.less(0, position), integers.at_most(position, length))


def _equal_lists(rows: Rows, left: Vector, right: Vector) -> Vector:
    lengths = lists.length_of(left), lists.length_of(right)
    found = integers.settled(integers.equal(*lengths))
    for place in range(1, min(integers.tight_bounds(each)[1] for each in lengths) + 1):
        if found == 0:
            break
        same = equal(rows, lists.item(rows, left, place), lists.item(rows, right, place))
        if same is NotImplemented:
            return same
        has_ended = integers.less(lengths[0], place)
        found = integers.settled(integers.both(found, integers.either(has_ended, same)))
    return found


def member(rows: Rows, value: Vector, domain: Vector) -> Vector:
    """A list or a single value may stand for the domain."""
    if is_constant(value) and is_constant(domain):
        return evaluate(rows, core.MEMBER, Op.IN, value, _as_domain(rows, domain))
    is_number = numbers.level(value) != numbers.NO_NUMBER
    if is_number and is_kind(domain, RANGE):
        return _between(value, *domain.parts)
    if not arithmetic.are_plain(value):
        return NotImplemented
    if arithmetic.are_plain(domain):
        return equal(rows, value, domain)
    if type(domain) is Domain and is_number and 0 < len(domain.integers) <= lists.SHORT:
        spans = zip(domain.integers[::2], domain.integers[1::2], strict=True)
        return _not(_every(_not(_between(value, low, high)) for low, high in spans))
    if not is_list(domain) or (is_constant(domain) and len(domain.parts) > lists.SHORT):
        return NotImplemented
    return _some(rows, domain, _is_the_member, value)


def _is_the_member(rows: Rows, value: Vector, item: Vector) -> Vector:
    return equal(rows, value, item) if arithmetic.are_plain(item) else NotImplemented


def _as_domain(rows: Rows, constant: Any) -> Any:
    return evaluate(rows, core.UNION, Op.IN, constant) if type(constant) is str else constant


def _between(value: Vector, low: Vector, high: Vector) -> Vector:
    sides = [(low, value)] * (type(low) is not str or low != "inf")
    sides += [(value, high)] * (type(high) is not str or high != "sup")
    truths = [numbers.at_most(*side) for side in sides]
    if arithmetic.is_real(value) and not (arithmetic.is_real(low) or arithmetic.is_real(high)):
        if numbers.level(value) == numbers.DOUBLE:
            truths.append(numbers.equal(value, value // 1))
        else:
            truths.append(integers.equal(integers.modulo(*numbers.top_and_bottom(value)), 0))
    return _every(truths)


def _some(rows: Rows, items: Vector, test: Any, *before: Vector) -> Vector:
    """Whether some item passes a test, which gets the row's other values first."""
    if type(items) is Compound:
        return _not(_every(_not(test(rows, *before, part)) for part in items.parts))
    if type(items) is not Ragged or not rows.all_count:
        return NotImplemented
    flat = packed(items, rows.size)
    if flat.size == 0:
        return 0
    own = owners(flat, rows.size) if not all(map(is_constant, before)) else np.arange(1)
    truths = test(Rows(rows.term, flat.size), *[take(x, own) for x in before], flat.items)
    return (
        truths if truths is NotImplemented else lists.reduced(flat, truths, np.maximum, rows.size)
    )


def any_holds(rows: Rows, items: Vector) -> Vector:
    return _some(rows, items, arithmetic.holds)


def all_hold(rows: Rows, items: Vector) -> Vector:
    return _not(_some(rows, items, lambda own, x: _not(arithmetic.holds(own, x))))


def members(rows: Rows, items: Vector, domain: Vector) -> Vector:
    return _not(_some(rows, items, lambda own, among, x: _not(member(own, x, among)), domain))


def all_different(rows: Rows, items: Vector) -> Vector:
    if is_constant(items):
        return evaluate(rows, core.GLOBAL, Op.ALL_DIFFERENT, items)
    if not is_list(items):
        return NotImplemented
    short = integers.tight_bounds(lists.length_of(items))[1] <= lists.SHORT
    columns = lists.by_position(items) if short else None
    if columns is not None and all(type(part) is Integers for part in columns.parts):
        clash = np.zeros(rows.size, np.bool_)
        for left, right in itertools.combinations(columns.parts, 2):
            clash |= left.array == right.array
        return integers.of_mask(~clash)
    if columns is not None:
        pairs = itertools.combinations(columns.parts, 2)
        return _every(_not(equal(rows, *pair)) for pair in pairs)
    stretch = as_ragged(items, rows.size)
    if type(stretch.items) is Coded and arithmetic.are_plain(stretch.items):
        stretch = Ragged(stretch.starts, stretch.lengths, stretch.items.codes, stretch.size)
    if numbers.level(stretch.items) == numbers.NO_NUMBER:
        return NotImplemented
    ordered = lists.sort(rows, stretch)
    return ordered if ordered is NotImplemented else _has_no_repeats(rows, ordered)


def _has_no_repeats(rows: Rows, ordered: Vector) -> Vector:
    flat = packed(ordered, rows.size)
    if flat.size == 0:
        return 1
    own = integers.within(owners(flat, rows.size), 0, rows.size)
    before = np.arange(-1, flat.size - 1)
    is_first = integers.either(integers.less(take(own, before), own), integers.of_mask(before < 0))
    same = numbers.equal(take(flat.items, before), flat.items)
    repeats = integers.both(same, integers.negated(is_first))
    return _not(lists.reduced(flat, repeats, np.maximum, rows.size))


def by_the_engine(rows: Rows, *args: Vector) -> Vector:
    """Evaluates the term, which has no form for vectors."""
    term = rows.term
    return (
        evaluate(rows, term.tag, term.op, *args) if all(map(is_constant, args)) else NotImplemented
    )
