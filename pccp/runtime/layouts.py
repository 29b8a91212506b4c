"""The names of a record's fields, in the order in which its values are kept and shown."""

from __future__ import annotations

from collections.abc import Sequence
from typing import final

from pccp.model.shapes import Key
from pccp.support.errors import did_you_mean
from pccp.support.text import printable, shortened, symbol_text


@final
class Layout:
    def __init__(self, names: Sequence[Key]) -> None:
        self.names: tuple[Key, ...] = tuple(names)
        self.positions: dict[object, int] = {name: i for i, name in enumerate(names)}

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Layout) and self.names == other.names)

    def __hash__(self) -> int:
        return hash(self.names[:8])

    def lack_of(self, key: object) -> str:
        """Says that there is no such field, and which there are."""
        names = [str(name) for name in self.names]
        hint = did_you_mean(str(key), names)
        if not hint and names:
            hint = f"; its fields are {printable(shortened(', '.join(names[:30]), 60))}"
        spelt = symbol_text(key) if isinstance(key, str) else str(key)
        return f"this record has no field {shortened(spelt)}{hint}"


@final
class Layouts:
    """Gives all records with the same fields one layout: the order in which they first came.

    So `{a: 1, b: 2}` and `{b: 2, a: 1}` are one value, in a store and in every answer.
    """

    def __init__(self) -> None:
        self._by_fields: dict[frozenset[Key], Layout] = {}

    def of(self, names: Sequence[Key]) -> Layout:
        fields = frozenset(names)
        layout = self._by_fields.get(fields)
        if layout is None:
            layout = self._by_fields[fields] = Layout(names)
        return layout

    def known(self) -> list[Sequence[Key]]:
        return [layout.names for layout in self._by_fields.values()]
