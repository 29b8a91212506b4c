"""The stream that a result is written to, and the format that is wanted there."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TextIO

from pccp.queries.serialisation import json_text
from pccp.queries.tables import TextTable
from pccp.support.text import printable

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


class Output:
    def __init__(self, stream: TextIO, form: str = "table") -> None:
        self._stream = stream
        #: This is "table", "json", "csv" or another value of `--format`.
        self.form = form
        self.is_terminal = stream.isatty()
        self.ascii_only = not (stream.encoding or "utf").lower().startswith("utf")

    def write(self, text: str) -> None:
        if self.is_terminal:
            text = _CONTROL.sub(lambda match: printable(match.group()), text)
        self._stream.write(text)

    def write_all(self, texts: Iterable[str]) -> None:
        for text in texts:
            self.write(text)

    def line(self, text: str = "") -> None:
        self.write(text + "\n")

    def table(self, table: TextTable) -> None:
        self.line(table.text(ascii_only=self.ascii_only))

    def json(self, data: object) -> None:
        self.line(json_text(data))

    def flush(self) -> None:
        self._stream.flush()
