"""Operations on lists, whether their lengths differ by row or not."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from pccp.model.expr import Op
from pccp.simulation.vectors import arithmetic, integers, numbers
from pccp.simulation.vectors.arithmetic import Operation
from pccp.simulation.vectors.kinds import (
    EMPTY,
    RANGE,
    Array,
    Coded,
    Compound,
    Fractions,
    Integers,
    Ragged,
    Vector,
    Whole,
    is_constant,
    is_kind,
    is_list,
    list_of,
)
from pccp.simulation.vectors.rows import (
    as_ragged,
    gather,
    join,
    owners,
    packed,
    pick,
    ragged_of,
    scattered,
    take,
)
from pccp.simulation.vectors.scalars import Rows, members_of
from pccp.support import limits

#: Up to this length a list is handled item by item, and a longer one as a whole.
SHORT = 32
#: Up to this length, sorting by a network of minima and maxima beats numpy's sort.
_LONGEST_NETWORK = 12


def listed(rows: Rows, value: Vector) -> Vector:
    """Returns a list as it is, and a domain as the list of its members."""
    if is_list(value):
        return value
    if is_kind(value, RANGE) and numbers.level(*value.parts) == numbers.WHOLE:
        if not (rows.all_count or value.is_constant):
            return NotImplemented
        first, last = value.parts
        lengths = integers.tightened(size_of_range(value))
        longest = integers.bounds(lengths)[1]
        if isinstance(lengths, int) and longest <= SHORT:
            return list_of(integers.add(first, i) for i in range(longest))
        if longest <= limits.LIST_LENGTH:
            return _counted_up(first, last, lengths, rows.size)
    return members_of(rows, value) if is_constant(value) else NotImplemented


def size_of_range(span: Compound) -> Whole:
    first, last = span.parts
    return integers.maximum(0, integers.add(integers.subtract(last, first), 1))


def _counted_up(first: Whole, last: Whole, lengths: Whole, size: int) -> Ragged:
    low, high = integers.tight_bounds(first)[0], integers.tight_bounds(last)[1]
    if high - low < size + integers.bounds(lengths)[1]:
        steps = integers.within(np.arange(high - low + 1), 0, high - low)
        starts = integers.subtract(first, low)
        return Ragged(starts, lengths, integers.add(steps, low), high - low + 1)
    flat = ragged_of(lengths, None, size)
    firsts = take(integers.subtract(first, flat.starts), owners(flat, size))
    flat.items = integers.add(firsts, integers.within(np.arange(flat.size), 0, flat.size))
    return flat


def length_of(items: Vector) -> Whole:
    return items.lengths if type(items) is Ragged else len(items.parts)


def length(rows: Rows, value: Vector) -> Vector:
    """Returns the length of a list, and -1 for anything else."""
    if is_list(value):
        return length_of(value)
    return NotImplemented if type(value) is Coded else -1


def item(rows: Rows, items: Vector, position: Vector) -> Vector:
    """Positions count from 1."""
    if not is_list(items):
        return NotImplemented if type(items) is Coded else None
    index = integers.subtract(position, 1)
    if type(items) is Compound and (isinstance(index, int) or not items.is_constant):
        return pick(index, items.parts, rows.size)
    items = as_ragged(items, rows.size)
    return gather(items.items, integers.add(items.starts, index))


def rest(rows: Rows, items: Vector, count: Vector) -> Vector:
    """Drops the first items."""
    if not is_list(items):
        return NotImplemented if type(items) is Coded else None
    is_sliced = type(items) is Compound and not (items.is_constant and len(items.parts) > SHORT)
    if is_sliced and isinstance(count, int):
        return list_of(items.parts[count:])
    items, count = as_ragged(items, rows.size), integers.maximum(count, 0)
    lengths = integers.maximum(0, integers.subtract(items.lengths, count))
    return Ragged(integers.add(items.starts, count), lengths, items.items, items.size)


def prepend(rows: Rows, heads: Compound, tail: Vector) -> Vector:
    if type(tail) is Compound and is_list(tail):
        return list_of(heads.parts + tail.parts)
    if type(tail) is not Ragged:
        if is_constant(tail):
            raise rows.needs("a list", tail)
        return NotImplemented
    if not rows.all_count:
        return NotImplemented
    size, count = rows.size, len(heads.parts)
    tail = packed(tail, size)
    pool = join([(tail.items, tail.size)] * (tail.size > 0) + [(x, size) for x in heads.parts])
    whole = ragged_of(integers.add(tail.lengths, count), None, size)
    starts = integers.spelt_out(whole.starts, size)
    whole.items = _moved_to(pool, (starts + np.arange(count)[:, None]).ravel(), whole.size)
    return whole


def _moved_to(vector: Vector, places: Array, size: int) -> Vector:
    """Moves the last rows to these places. The others keep their order."""
    if type(vector) is Integers:
        return Integers(_moved_to(vector.array, places, size), vector.low, vector.high)
    if type(vector) is not np.ndarray:
        return take(vector, _moved_to(np.arange(size), places, size))
    stays, moved = np.ones(size, bool), np.empty_like(vector)
    stays[places] = False
    moved[stays], moved[places] = np.split(vector, [size - len(places)])
    return moved


def front(rows: Rows, items: Vector, count: Vector) -> Vector:
    """Keeps the first items, of which there must be enough."""
    if not is_list(items):
        return NotImplemented if type(items) is Coded else None
    if type(items) is Compound and isinstance(count, int):
        return list_of(items.parts[:count])
    items = as_ragged(items, rows.size)
    lengths = integers.maximum(0, integers.minimum(items.lengths, count))
    return Ragged(items.starts, lengths, items.items, items.size)


def appended(rows: Rows, first: Vector, second: Vector) -> Vector:
    if type(first) is Compound:
        return prepend(rows, first, second) if first.parts else second
    return flattened(rows, list_of([first, second])) if is_list(second) else NotImplemented


def by_position(items: Vector) -> Compound | None:
    """Returns a list with a part for each position, unless the lengths differ by row."""
    if type(items) is not Ragged:
        return items if type(items) is Compound else None
    count = integers.tightened(items.lengths)
    if not isinstance(count, int):
        return None
    return list_of(gather(items.items, integers.add(items.starts, i)) for i in range(count))


def reduced(flat: Ragged, items: Vector, ufunc: np.ufunc, size: int) -> Vector:
    """Adds up, or takes the least or greatest, of each packed list. An empty one gives 0."""
    if flat.size == 0:
        return 0
    if numbers.level(items) == numbers.NO_NUMBER:
        return NotImplemented
    if is_constant(items):
        is_sum = ufunc is np.add
        return numbers.multiply(items, flat.lengths if is_sum else integers.less(0, flat.lengths))
    if type(items) is Fractions:
        if isinstance(items.bottom, int):
            return numbers.ratio(reduced(flat, items.top, ufunc, size), items.bottom)
        return _reduced_by_position(flat, items, ufunc)
    filled = np.flatnonzero(integers.spelt_out(flat.lengths, size))
    starts = integers.spelt_out(flat.starts, size).take(filled)
    if type(items) is Integers:
        factor = integers.tight_bounds(flat.lengths)[1] if ufunc is np.add else 1
        low, high = min(0, factor * items.low), max(0, factor * items.high)
        found = np.zeros(size, integers.type_for(low, high))
        found[filled] = ufunc.reduceat(items.array, starts, dtype=found.dtype)
        return integers.within(found, low, high)
    found = np.zeros(size)
    try:
        found[filled] = ufunc.reduceat(items, starts)
    except FloatingPointError:
        return NotImplemented
    return found


def _reduced_by_position(flat: Ragged, items: Fractions, ufunc: np.ufunc) -> Vector:
    combine = numbers.OPERATIONS[_FOLDS[ufunc]]
    found = numbers.multiply(gather(items, flat.starts), integers.less(0, flat.lengths))
    for position in range(1, integers.tight_bounds(flat.lengths)[1]):
        more = combine(found, gather(items, integers.add(flat.starts, position)))
        is_there = integers.less(position, flat.lengths)
        found = more if isinstance(is_there, int) else numbers.select(is_there, more, found)
    return found


_FOLDS: dict[np.ufunc, Op] = {np.add: Op.SUM, np.minimum: Op.MIN, np.maximum: Op.MAX}


def _aggregate(ufunc: np.ufunc) -> Operation:
    op = _FOLDS[ufunc]

    def aggregate(rows: Rows, items: Vector) -> Vector:
        if type(items) is Ragged and rows.all_count:
            flat = packed(items, rows.size)
            return reduced(flat, flat.items, ufunc, rows.size)
        if type(items) is not Compound:
            return NotImplemented
        found = items.parts[0] if items.parts and op is not Op.SUM else 0
        for part in items.parts:
            found = arithmetic.OPERATIONS[op](rows, found, part)
            if found is NotImplemented:
                break
        return found

    return aggregate


AGGREGATES: dict[Op, Operation] = {op: _aggregate(ufunc) for ufunc, op in _FOLDS.items()}


def filtered(rows: Rows, items: Ragged, wanted: Ragged) -> Vector:
    """Keeps the items for which the other list has 1."""
    if not rows.all_count:
        return NotImplemented
    flat, flags = packed(items, rows.size), packed(wanted, rows.size)
    truth = integers.settled(flags.items) if flags.size else 0
    if isinstance(truth, int):
        return flat if truth else EMPTY
    kept = take(flat.items, np.flatnonzero(integers.mask_of(truth)))
    return ragged_of(reduced(flags, truth, np.add, rows.size), kept, rows.size)


def flattened(rows: Rows, lists: Vector) -> Vector:
    if not rows.all_count or type(lists) is Coded:
        return NotImplemented
    outer = packed(lists, rows.size)
    if outer.size == 0:
        return EMPTY
    if not is_list(outer.items):
        return NotImplemented
    inner = packed(outer.items, outer.size)
    return ragged_of(reduced(outer, inner.lengths, np.add, rows.size), inner.items, rows.size)


def rearranged(rows: Rows, items: Vector, order_of: Any) -> Vector:
    """Reorders each list. `order_of` gets positions in the items, as a matrix of equal lists."""
    lists = as_ragged(items, rows.size)
    lengths = integers.spelt_out(lists.lengths, rows.size)
    starts = integers.spelt_out(lists.starts, rows.size)
    pieces = []
    for count in np.flatnonzero(np.bincount(lengths)).tolist():
        group = np.flatnonzero(lengths == count)
        found: Vector = EMPTY
        if count:
            positions = order_of(lists.items, starts.take(group)[:, None] + np.arange(count))
            found = ragged_of(count, take(lists.items, positions.ravel()), len(group))
        pieces.append((found, group))
    return pieces[0][0] if len(pieces) == 1 else scattered(pieces, rows.size)


def sort(rows: Rows, items: Vector) -> Vector:
    if is_constant(items):
        if len(items.parts) < 2:
            return items
        return list_of(sorted(arithmetic.number(rows, part) for part in items.parts))
    if type(items) is Compound and len(items.parts) <= _LONGEST_NETWORK:
        if numbers.level(*items.parts) == numbers.NO_NUMBER:
            return NotImplemented
        return list_of(functools.reduce(_inserted, items.parts, []))
    if not rows.all_count or not is_list(items):
        return NotImplemented
    lists = as_ragged(items, rows.size)
    keys = lists.items
    if type(keys) is Fractions and isinstance(keys.bottom, int):
        keys = keys.top
    if keys is None or (numbers.level(keys) != numbers.NO_NUMBER and is_constant(keys)):
        return items
    if type(keys) not in (Integers, np.ndarray):
        return NotImplemented
    array = keys.array if type(keys) is Integers else keys

    def ascending(_: Vector, positions: Array) -> Array:
        return positions[:, :1] + array.take(positions).argsort(axis=1)

    return rearranged(rows, lists, ascending)


def _inserted(ordered: list[Vector], new: Vector) -> list[Vector]:
    found = []
    for old in ordered:
        found.append(numbers.minimum(old, new))
        new = numbers.maximum(old, new)
    return [*found, new]
