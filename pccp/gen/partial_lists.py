"""Symbolic sequences that are no Python lists."""

from __future__ import annotations

import operator
from collections.abc import Hashable, Iterator
from typing import Any

from pccp.gen.scope import SymbolicScope
from pccp.gen.symbols import Closed, Opaque, as_truth, equal


class PartialList(Closed):
    """A list that gives its length and some items. Any other use of it opens the rest."""

    def __init__(
        self,
        scope: SymbolicScope,
        every: Hashable,
        stem: Hashable,
        size: Any,
        items: dict[int, Any],
    ) -> None:
        super().__init__(scope, every)
        self._stem = stem
        self._size = size
        self._items = items

    def _length(self) -> Any:
        return self._size

    def _truth(self) -> Any:
        return as_truth(self._size)

    def __len__(self) -> int:  # type: ignore[override]
        return operator.index(self._size)

    def __getitem__(self, index: Any) -> Any:  # type: ignore[override]
        if type(index) is not int:
            self._refuse()
        if not self._size > max(index, -index - 1):
            raise IndexError("list index out of range")
        if index not in self._items:
            self._refuse((self._stem, index))
        return self._items[index]


class Octets(Opaque):
    """`bytes` of symbolic numbers."""

    def __init__(self, items: list[Any]) -> None:
        super().__init__("of bytes, a predicate can use only len, indices, for and ==", None)
        self._items = items

    def _length(self) -> int:
        return len(self._items)

    def _truth(self) -> bool:
        return bool(self._items)

    def _equals(self, other: Any) -> Any:  # type: ignore[override]
        if isinstance(other, Octets | bytes | bytearray):
            return equal(self._items, list(other))
        return equal(other, self) if isinstance(other, Closed) else False

    def __len__(self) -> int:  # type: ignore[override]
        return len(self._items)

    def __iter__(self) -> Iterator[Any]:  # type: ignore[override]
        return iter(self._items)

    def __getitem__(self, index: Any) -> Any:  # type: ignore[override]
        return Octets(self._items[index]) if isinstance(index, slice) else self._items[index]
