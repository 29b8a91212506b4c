"""The answer to `check`."""

from __future__ import annotations

from typing import NamedTuple

from pccp.support.errors import UnsupportedError, located
from pccp.syntax.source import Notice


class Diagnostics(NamedTuple):
    name: str
    notices: list[Notice]
    #: These say why no question can be answered, although the program is valid.
    refusals: list[UnsupportedError]

    def warnings(self) -> list[str]:
        notices = [located(notice.message, notice.place) for notice in self.notices]
        return notices + list(map(str, self.refusals))
