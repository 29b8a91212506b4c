"""Notices when something that a predicate reads from outside has changed."""

from __future__ import annotations

import copy
import gc
import operator
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from types import CellType, CodeType, FrameType, FunctionType, ModuleType
from typing import Any

import numpy as np

from pccp.gen.symbols import package_of

#: Code that uses one of these may read any attribute.
_REFLECTION = frozenset({"getattr", "vars", "__dict__", "attrgetter", "asdict", "astuple"})


class InputSnapshot:
    """The closures, globals, attributes and containers that some code can reach, as they are now.

    `code_run` has the globals of each code object that ran. Other functions are not followed.
    """

    def __init__(
        self, roots: Iterable[object], code_run: Mapping[CodeType, dict[str, Any]]
    ) -> None:
        self._code_run = code_run
        self._names = {name for code in code_run for name in code.co_names}
        self.readers: list[Callable[[], Any]] = []
        self._values: list[Any] = []
        self._pending = list(roots)
        for code, namespace in code_run.items():
            self._watch_names(namespace, code.co_names)
        seen: dict[int, object] = {}
        while self._pending:
            item = self._pending.pop()
            if id(item) not in seen and not isinstance(item, (int, float, str, bytes)):
                seen[id(item)] = item
                self._visit(item)

    def is_current(self) -> bool:
        try:
            return list(map(operator.call, self.readers)) == self._values
        except Exception:
            # A variable has been deleted, or a new value cannot be compared with the old.
            return False

    def _watch(self, reader: Callable[[], Any]) -> Any:
        self.readers.append(reader)
        self._values.append(value := reader())
        return value

    def _watch_names(self, namespace: Mapping[str, Any], names: Iterable[str]) -> None:
        for name in names:
            if name in namespace:
                self._pending.append(self._watch(partial(namespace.get, name)))

    def _visit(self, item: Any) -> None:
        if isinstance(item, FunctionType):
            if item.__code__ in self._code_run or package_of(item.__globals__) == "pccp":
                self._pending += [item.__closure__, item.__defaults__, item.__kwdefaults__]
        elif isinstance(item, CellType):
            if gc.get_referents(item):
                self._pending.append(self._watch(partial(getattr, item, "cell_contents")))
        elif isinstance(item, ModuleType):
            self._watch_names(vars(item), self._names)
        elif isinstance(item, type):
            self._pending += item.__bases__
            self._pending += [each for each in vars(item).values() if callable(each)]
            if item.__module__ != "builtins":
                self._watch_names(vars(item), self._names)
        elif isinstance(item, np.ndarray):
            self._watch(item.tobytes)
        elif not isinstance(item, (FrameType, CodeType)):
            self._visit_instance(item)

    def _visit_instance(self, item: Any) -> None:
        self._pending.append(kind := type(item))
        if isinstance(item, (list, dict, set, deque, bytearray)) or kind.__module__ == "array":
            self.readers.append(lambda: item)
            self._values.append(copy.copy(item))
            self._pending += item.values() if isinstance(item, dict) else item
        elif kind.__dictoffset__ == 0 or kind.__module__ == "functools":
            self._pending += gc.get_referents(item)
            for name in self._names.intersection(dir(kind)):
                if type(getattr(kind, name, None)).__name__ == "member_descriptor":
                    self._watch(partial(getattr, item, name, None))
        if kind.__dictoffset__ != 0:
            attributes = vars(item)
            if self._names & _REFLECTION:
                self._pending.append(attributes)
            # An attribute that is set later would hide the one of the class.
            for name in self._names:
                if name in attributes or hasattr(kind, name):
                    self._pending.append(self._watch(partial(attributes.get, name)))
