"""Translates between a python-constraint problem's own names and values and those of its model."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from pccp.runtime.layouts import Layouts
from pccp.runtime.python_data import from_python
from pccp.support.errors import SourceError
from pccp.support.text import shortened

if TYPE_CHECKING:
    from pccp.formats.from_constraint import Imported


class Renaming:
    """Without an imported problem, it changes no name and no value."""

    def __init__(self, imported: Imported | None) -> None:
        self._imported = imported

    def bindings(self, bind: object, layouts: Layouts) -> dict[str, object]:
        """Returns the argument `bind` as values of the language."""
        if not isinstance(bind, (Mapping, type(None))):
            shown = shortened(repr(bind))
            raise SourceError(f"bind is {shown}; expected a dict of names and values")
        imported, bindings = self._imported, {}
        for name, data in (bind or {}).items():
            if imported is not None and name in imported.names:
                bindings[imported.names[name]] = imported.encoded(data)
            else:
                bindings[name] = from_python(data, f"bind: {name}", layouts)
        return bindings

    def encoded_rows(self, rows: Iterable[Mapping[Any, Any]]) -> Iterable[Mapping[Any, Any]]:
        imported = self._imported
        if imported is None:
            return rows
        return (
            {imported.names.get(key, key): imported.encoded(value) for key, value in row.items()}
            for row in rows
        )

    def decoded(self, row: dict[str, Any]) -> dict[Any, Any]:
        return row if self._imported is None else self._imported.decoded(row)

    def decoded_rows(self, rows: Iterable[dict[str, Any]]) -> Iterator[dict[Any, Any]]:
        return iter(rows) if self._imported is None else map(self._imported.decoded, rows)

    def decoded_counts(self, counts: dict[str, dict[Any, int]]) -> dict[Any, dict[Any, int]]:
        return counts if self._imported is None else self._imported.decoded_keys(counts)

    def decoded_columns(self, columns: dict[str, Any]) -> dict[Any, Any]:
        return columns if self._imported is None else self._imported.decoded_columns(columns)
