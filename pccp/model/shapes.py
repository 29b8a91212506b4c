"""Lists and records as plain Python data: a list is a `list`, and a record is a `dict`.

This is how a model shows them, and how callers get them.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any, Final, TypeAlias

from pccp.support.text import integer_text, symbol_text

#: The name of a field, or an index.
Key: TypeAlias = int | str

_PLAIN_FIELD: Final = re.compile(r"[^\W\d]\w*")


def is_nested(part: object) -> bool:
    return isinstance(part, (list, dict))


def parts_of(part: object) -> list[Any]:
    """Returns the items of a list, or the fields of a record."""
    if isinstance(part, dict):
        return list(part.values())
    assert isinstance(part, list)
    return part


def keys_of(part: object) -> list[Key]:
    return list(part) if isinstance(part, dict) else list(range(1, len(parts_of(part)) + 1))


def like(part: object, parts: list[Any]) -> Any:
    """Returns a list or a record with the shape of the first, and these parts."""
    return dict(zip(part, parts, strict=True)) if isinstance(part, dict) else parts


def are_alike(first: object, second: object) -> bool:
    """Whether they are lists of one length, or records with the same fields."""
    if isinstance(first, dict):
        return isinstance(second, dict) and first.keys() == second.keys()
    return isinstance(first, list) and isinstance(second, list) and len(first) == len(second)


def mapped(part: object, function: Callable[[Any], object]) -> Any:
    """Applies the function to each single value, from left to right, and keeps the shape."""
    if not is_nested(part):
        return function(part)
    return like(part, [mapped(item, function) for item in parts_of(part)])


def step_text(key: Key) -> str:
    """Spells the way to an item or a field, as in `[2]`, `.name` or `['unit cost']`."""
    if isinstance(key, int):
        return f"[{integer_text(key)}]"
    return f".{key}" if _PLAIN_FIELD.fullmatch(key) else f"[{symbol_text(key)}]"


def add_leaves(name: str, part: object, leaves: dict[str, Any]) -> None:
    """Adds each single value, under a name such as `Xs[1]` or `Box.width`."""
    if isinstance(part, list):
        for i, item in enumerate(part):
            add_leaves(f"{name}[{i + 1}]", item, leaves)
    elif isinstance(part, dict):
        for key, item in part.items():
            add_leaves(name + step_text(key), item, leaves)
    else:
        leaves[name] = part


def variable_of(leaf: str) -> str:
    """Returns the `Xs` of a name such as `Xs[1].width`."""
    return leaf.partition("[")[0].partition(".")[0]
