"""An index that is out of range, or a computed key that names no field."""

from __future__ import annotations

from typing import final

from pccp.runtime.core import CoreTerm, Frame
from pccp.runtime.values import Record, Seq
from pccp.support.text import integer_text, plural, shortened


@final
class Miss:
    def __init__(
        self, index: CoreTerm, frame: Frame, key: object, container: object, origin: object
    ) -> None:
        self.index = index
        self.frame = frame
        #: The place of the goal that it stands in.
        self.origin = origin
        self._key = key
        self._container = container

    def text(self) -> str:
        key, container = self._key, self._container
        if isinstance(container, Record):
            return container.layout.lack_of(key)
        assert isinstance(container, Seq)
        assert isinstance(key, int)
        text = f"the index {shortened(integer_text(key))} is out of range"
        if container.tail is None:
            text += f" for a list of {plural(int(container.size()), 'item')}"
        return text + ("; indices start at 1" if key < 1 else "")
