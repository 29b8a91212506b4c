"""Operations that pick from records, or from what may turn out to be a record or a list."""

from __future__ import annotations

from typing import Any

from pccp.runtime import indexing
from pccp.runtime import lists as engine_lists
from pccp.runtime.layouts import Layout
from pccp.simulation.vectors import arithmetic, integers, lists, logic
from pccp.simulation.vectors.kinds import Coded, Vector, is_constant, is_list, is_record, list_of
from pccp.simulation.vectors.rows import pick
from pccp.simulation.vectors.scalars import Rows, to_engine


def field(rows: Rows, record: Vector, key: str) -> Vector:
    """Takes a field that the program spells out, and which must be there."""
    if is_record(record):
        if key not in record.kind.positions:
            raise rows.term.error(record.kind.lack_of(key))
        return record.parts[record.kind.positions[key]]
    if is_constant(record):
        raise indexing.lacks_fields(rows.term, to_engine(record), key)
    return NotImplemented


def _position(rows: Rows, container: Vector, key: Vector) -> tuple[Any, Any]:
    """Returns the parts, and the key's position among them, from 0. Either may be unknown yet."""
    if is_record(container):
        return container, logic.position(rows, key, list_of(container.kind.names))
    if type(container) is Coded:
        return NotImplemented, NotImplemented
    index = arithmetic.whole(rows, key)
    return lists.listed(rows, container), (
        index if index is NotImplemented else integers.subtract(index, 1)
    )


def has_entry(rows: Rows, container: Vector, key: Vector) -> Vector:
    parts, position = _position(rows, container, key)
    if parts is NotImplemented or position is NotImplemented:
        return NotImplemented
    return logic.is_position(rows, integers.add(position, 1), lists.length_of(parts))


def entry(rows: Rows, container: Vector, key: Vector) -> Vector:
    parts, position = _position(rows, container, key)
    if parts is NotImplemented or position is NotImplemented:
        return NotImplemented
    if is_record(parts):
        return pick(position, parts.parts, rows.size)
    return lists.item(rows, parts, integers.add(position, 1))


def has_fields_of(rows: Rows, value: Vector, example: Any) -> Vector:
    """Whether it is a record with the layout of the example."""
    layout: Layout = example.kind
    return (
        NotImplemented if type(value) is Coded else int(is_record(value) and value.kind == layout)
    )


def unpacked(rows: Rows, items: Vector) -> Vector:
    """Checks that a list fits the pattern of a loop."""
    if not is_list(items):
        return NotImplemented
    shortest, longest = integers.tight_bounds(lists.length_of(items))
    if not is_constant(items) and shortest != longest and not rows.term.flags[0]:
        return NotImplemented
    engine_lists.check_pattern(rows.term, shortest)
    return items
