"""Takes rows out of vectors and joins them, whatever their kinds."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from pccp.simulation.vectors import integers, numbers
from pccp.simulation.vectors.kinds import (
    EMPTY,
    LIST,
    Array,
    Coded,
    Compound,
    Fractions,
    Integers,
    Ragged,
    Vector,
    Whole,
    is_constant,
    is_list,
    is_record,
    list_of,
)

#: Constant lists up to this length are taken for tuples, whose items may differ in kind.
_LONGEST_TUPLE = 4
#: Items that no list uses are dropped once there are this many items for each one in use.
_SLACK = 1.5


def take(vector: Vector, rows: Array) -> Vector:
    """Returns the given rows, of which there must be some. A row out of range gives any value."""
    kind = type(vector)
    if kind is Integers:
        return Integers(vector.array.take(rows, mode="clip"), vector.low, vector.high)
    if kind is np.ndarray:
        return vector.take(rows, mode="clip")
    if kind is Fractions:
        return Fractions(take(vector.top, rows), take(vector.bottom, rows))
    if kind is Coded:
        return Coded(take(vector.codes, rows), vector.table)
    if kind is Ragged:
        starts, lengths = take(vector.starts, rows), take(vector.lengths, rows)
        return Ragged(starts, lengths, vector.items, vector.size)
    if kind is Compound and not vector.is_constant:
        return Compound(vector.kind, tuple([take(part, rows) for part in vector.parts]))
    return vector


def gather(vector: Vector, rows: Whole) -> Vector:
    """Like `take`, where the rows are a vector themselves."""
    if isinstance(rows, int):
        return constants(take(vector, np.array([min(max(rows, 0), 2**62)])), 1)[0]
    if rows.array.dtype == object:
        return take(vector, rows.array.clip(0, 2**62).astype(np.int64))
    return take(vector, rows.array)


def constants(vector: Vector, size: int) -> list[Any]:
    """Returns the value in each row."""
    kind = type(vector)
    if kind is Integers:
        return list(vector.array.tolist())
    if kind is np.ndarray:
        return list(vector.tolist())
    if kind is Fractions:
        return list(map(Fraction, constants(vector.top, size), constants(vector.bottom, size)))
    if kind is Coded:
        return [vector.table[code] for code in vector.codes.array.tolist()]
    if kind is Ragged:
        flat = packed(vector, size)
        items = iter(constants(flat.items, flat.size))
        return [list_of(itertools.islice(items, n)) for n in constants(flat.lengths, size)]
    if kind is Compound and not vector.is_constant:
        columns = [constants(part, size) for part in vector.parts]
        return [Compound(vector.kind, parts) for parts in zip(*columns, strict=True)]
    return [vector] * size


def vector_of(values: Sequence[Any]) -> Vector:
    """Returns the vector that has these constants in its rows."""
    kinds = set(map(type, values))
    if len(values) < 2:
        return values[0] if values else None
    if kinds == {int}:
        low, high = min(values), max(values)
        return integers.within(np.array(values, integers.type_for(low, high)), low, high)
    if kinds <= {int, Fraction}:
        bottom = math.lcm(*{value.denominator for value in values[:100]})
        if bottom < 2**31 and not any(bottom % value.denominator for value in values):
            return numbers.ratio(vector_of([int(value * bottom) for value in values]), bottom)
        tops = vector_of([value.numerator for value in values])
        return numbers.ratio(tops, vector_of([value.denominator for value in values]))
    if kinds <= {int, Fraction, float}:
        return np.array(values, np.float64)
    if kinds == {Compound} and len({value.kind for value in values}) == 1:
        lengths = [len(value.parts) for value in values]
        if min(lengths) == max(lengths) <= _LONGEST_TUPLE or is_record(values[0]):
            columns = zip(*[value.parts for value in values], strict=True)
            return Compound(values[0].kind, tuple(map(vector_of, columns)))
        if values[0].kind == LIST:
            items = vector_of([item for value in values for item in value.parts])
            return ragged_of(vector_of(lengths), items, len(values))
    table: dict[Any, int] = {}
    codes = [table.setdefault(value, len(table)) for value in values]
    return coded(vector_of(codes), list(table))


def coded(codes: Whole, table: list[Any]) -> Vector:
    return table[codes] if isinstance(codes, int) else Coded(codes, table)


def in_one_table(parts: Sequence[Vector]) -> tuple[list[Whole], list[Any]]:
    """Returns the codes of constants and coded vectors in a common table, and that table."""
    table: dict[Any, int] = {}
    found: list[Whole] = []
    for part in parts:
        own = part.table if type(part) is Coded else [part]
        codes = [table.setdefault(value, len(table)) for value in own]
        if type(part) is not Coded:
            found.append(codes[0])
        elif codes == list(range(len(codes))):
            found.append(part.codes)
        else:
            found.append(gather(vector_of(codes), part.codes))
    return found, list(table)


def ragged_of(lengths: Whole, items: Vector, size: int) -> Ragged:
    """Returns `size` lists that take the items in turn."""
    counts = integers.spelt_out(lengths, size)
    ends = counts.cumsum()
    total = int(ends[-1])
    return Ragged(integers.within(ends - counts, 0, total), lengths, items, total, True)


def as_ragged(vector: Vector, size: int) -> Ragged:
    """Returns a list as a stretch of items."""
    if type(vector) is Ragged:
        return vector
    count = len(vector.parts)
    if vector.is_constant:
        if vector.as_vector is None:
            vector.as_vector = vector_of(vector.parts)
        return Ragged(0, count, vector.as_vector, count)
    by_part = join([(part, size) for part in vector.parts])
    order = np.arange(size)[:, None] + np.arange(0, count * size, size)
    return ragged_of(count, take(by_part, order.ravel()), size)


def packed(vector: Vector, size: int) -> Ragged:
    """Returns a list with its items in the order of the rows, and with no other items."""
    lists = as_ragged(vector, size)
    if lists.is_packed:
        return lists
    flat = ragged_of(lists.lengths, None, size)
    if flat.size:
        shifts = integers.spelt_out(integers.subtract(lists.starts, flat.starts), size)
        if flat.size == lists.size and not (shifts * integers.raw(lists.lengths)).any():
            flat.items = lists.items
            return flat
        positions = shifts.repeat(integers.raw(lists.lengths))
        positions += np.arange(flat.size)
        flat.items = take(lists.items, positions)
    return flat


def owners(lists: Ragged, size: int) -> Array:
    """Returns the row of each item of packed lists."""
    return np.arange(size).repeat(integers.raw(lists.lengths))


def join(pieces: Sequence[tuple[Vector, int]]) -> Vector:
    """Returns the rows of each vector in turn. Each comes with its number of rows."""
    given = [vector for vector, _ in pieces if vector is not None]
    if not given or len(pieces) == 1:
        return pieces[0][0]
    first = given[0]
    if len(given) < len(pieces):
        filler = EMPTY if type(first) is Ragged else gather(first, 0)
        pieces = [(filler if vector is None else vector, size) for vector, size in pieces]
    vectors, sizes = [vector for vector, _ in pieces], [size for _, size in pieces]
    if all(map(is_constant, vectors)):
        if all(type(vector) is type(first) and vector == first for vector in vectors):
            return first
        return take(vector_of(vectors), np.arange(len(sizes)).repeat(sizes))
    if numbers.level(*vectors) != numbers.NO_NUMBER:
        return _join_numbers(vectors, sizes)
    if are_alike(vectors):
        columns = zip(*[vector.parts for vector in vectors], strict=True)
        joined = [join(list(zip(column, sizes, strict=True))) for column in columns]
        return Compound(first.kind, tuple(joined))
    if all(map(is_list, vectors)):
        return _join_lists(list(map(as_ragged, vectors, sizes)), sizes)
    codes, table = in_one_table(list(map(_as_coded, vectors, sizes)))
    return coded(_join_numbers(codes, sizes), table)


def are_alike(vectors: Sequence[Vector]) -> bool:
    """Whether they are compounds of one kind with equally many parts."""
    return all(type(vector) is Compound for vector in vectors) and (
        len({(vector.kind, len(vector.parts)) for vector in vectors}) == 1
    )


def _join_numbers(vectors: Sequence[Vector], sizes: Sequence[int]) -> Vector:
    highest = numbers.level(*vectors)
    if highest == numbers.EXACT:
        pairs = list(map(numbers.top_and_bottom, vectors))
        if all(isinstance(bottom, int) for _, bottom in pairs):
            tops, bottom = numbers.over_one_bottom(vectors)
            return numbers.ratio(_join_numbers(tops, sizes), bottom)
        return numbers.ratio(*[_join_numbers(side, sizes) for side in zip(*pairs, strict=True)])
    if highest == numbers.DOUBLE:
        parts = map(np.broadcast_to, map(numbers.doubles, vectors), sizes)
        return np.concatenate(list(parts))
    lows, highs = zip(*map(integers.bounds, vectors), strict=True)
    dtype = integers.type_for(min(lows), max(highs))
    arrays = [integers.spelt_out(*piece, dtype) for piece in zip(vectors, sizes, strict=True)]
    return integers.within(np.concatenate(arrays), min(lows), max(highs))


def _join_lists(lists: list[Ragged], sizes: list[int]) -> Vector:
    used = [int(integers.spelt_out(x.lengths, n).sum()) for x, n in zip(lists, sizes, strict=True)]
    if not any(used):
        return EMPTY
    is_shared = len({id(x.items) for x, count in zip(lists, used, strict=True) if count}) == 1
    pools: list[tuple[Vector, int]] = []
    offsets: dict[tuple[int, int], int] = {}
    starts: list[Whole] = []
    total = 0
    for each, size, count in zip(lists, sizes, used, strict=True):
        if count and not is_shared and each.size > _SLACK * count:
            each = packed(each, size)
        key = id(each.items), each.size
        if count and key not in offsets:
            pools.append((each.items, each.size))
            offsets[key], total = total, total + each.size
        starts.append(integers.add(each.starts, offsets[key]) if count else 0)
    lengths = _join_numbers([each.lengths for each in lists], sizes)
    return Ragged(_join_numbers(starts, sizes), lengths, join(pools), total)


def _as_coded(vector: Vector, size: int) -> Vector:
    if type(vector) is Coded or is_constant(vector):
        return vector
    examples, codes = distinct([vector], size)
    table = constants(take(vector, examples), len(examples))
    return coded(integers.within(codes, 0, len(table) - 1), table)


def distinct(vectors: Sequence[Vector], size: int) -> tuple[Array, Array]:
    """Groups rows that are equal in all vectors. Returns a row of each group, and each row's group.

    Rows with equal values may stay apart, as 1/2 and 2/4 do.
    """
    keys: Whole = 0
    for vector in vectors:
        for whole in _fingerprints(vector, size):
            low, high = integers.tight_bounds(whole)
            if high - low > size:
                whole = _ranks(integers.raw(whole))
                low, high = integers.bounds(whole)
            if integers.bounds(keys)[1] * (high - low + 1) >= 2**61:
                keys = _ranks(integers.raw(keys))
            keys = integers.multiply(keys, high - low + 1)
            keys = integers.add(keys, integers.subtract(whole, low))
    if integers.bounds(keys)[1] > 4 * size:
        keys = _ranks(integers.raw(keys))
    codes = integers.spelt_out(keys, size)
    examples = np.full(integers.bounds(keys)[1] + 1, -1)
    examples[codes] = np.arange(size)
    occurs = examples >= 0
    return examples[occurs], codes if occurs.all() else (occurs.cumsum() - 1).take(codes)


def groups(codes: Array) -> list[Array]:
    """Returns the rows of each of the groups that `distinct` has numbered."""
    return np.split(codes.argsort(kind="stable"), np.bincount(codes).cumsum()[:-1])


def _ranks(array: Array) -> Whole:
    values, ranks = np.unique(array, return_inverse=True)
    return integers.within(ranks, 0, len(values) - 1)


def _fingerprints(vector: Vector, size: int) -> list[Whole]:
    """Returns integers that are all equal in two rows only if the vector is."""
    kind = type(vector)
    if kind is Ragged:
        found = [vector.lengths]
        for position in range(integers.tight_bounds(vector.lengths)[1]):
            item = gather(vector.items, integers.add(vector.starts, position))
            is_there = integers.less(position, vector.lengths)
            found += [integers.multiply(is_there, x) for x in _fingerprints(item, size)]
        return found
    if kind is Compound and not vector.is_constant:
        return [whole for part in vector.parts for whole in _fingerprints(part, size)]
    if kind is Fractions:
        return [vector.top, vector.bottom]
    if kind is np.ndarray:
        return [_ranks(vector)]
    return [vector] if kind is Integers else [vector.codes] if kind is Coded else []


def pick(index: Whole, options: Sequence[Vector], size: int) -> Vector:
    """Returns `options[index]` in each row. An index out of range gives any value."""
    if isinstance(index, int):
        return options[index] if 0 <= index < len(options) else None
    given = [(number, option) for number, option in enumerate(options) if option is not None]
    vectors = [option for _, option in given]
    if all(option is vectors[0] for option in vectors):
        return vectors[0] if vectors else None
    if len(given) == 2 and numbers.level(*vectors) != numbers.NO_NUMBER:
        truth = integers.equal(index, given[1][0])
        return vectors[truth] if isinstance(truth, int) else numbers.select(truth, *vectors[::-1])
    if all(map(is_constant, vectors)):
        return gather(vector_of([vectors[0] if x is None else x for x in options]), index)
    if are_alike(vectors):
        count = len(vectors[0].parts)
        columns = [[x and x.parts[i] for x in options] for i in range(count)]
        return Compound(vectors[0].kind, tuple([pick(index, each, size) for each in columns]))
    if all(type(vector) in (Coded, str) for vector in vectors):
        codes, table = in_one_table([vectors[0] if x is None else x for x in options])
        return coded(pick(index, codes, size), table)
    index = integers.maximum(0, integers.minimum(index, len(options) - 1))
    stacked = join([(option, size) for option in options])
    return take(stacked, integers.spelt_out(index, size) * size + np.arange(size))


def scattered(pieces: Sequence[tuple[Vector, Array]], size: int) -> Vector:
    """Puts the rows of each vector in the given places. The other places get any value."""
    joined = join([(vector, len(rows)) for vector, rows in pieces])
    if joined is None or is_constant(joined):
        return joined
    places = pieces[0][1] if len(pieces) == 1 else np.concatenate([rows for _, rows in pieces])
    return _placed(joined, places, size)


def _placed(vector: Vector, places: Array, size: int) -> Vector:
    if type(vector) is Integers:
        array = np.full(size, vector.low, vector.array.dtype)
        array[places] = vector.array
        return Integers(array, vector.low, vector.high)
    if type(vector) is Ragged:
        # Empty lists in the other places keep later work in proportion to the real items.
        lengths = np.zeros(size, np.int64)
        lengths[places] = integers.raw(vector.lengths)
        counts = integers.within(lengths, 0, integers.bounds(vector.lengths)[1])
        return Ragged(_placed(vector.starts, places, size), counts, vector.items, vector.size)
    sources = np.zeros(size, np.int64)
    sources[places] = np.arange(len(places))
    return take(vector, sources)
