"""Tries every assignment of a few small integers, many at a time, on arrays."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from pccp.backends.arrays.columns import column_of
from pccp.backends.arrays.functions import ArrayFunction, Layout
from pccp.backends.arrays.lowering import NotForArraysError
from pccp.model import ranges
from pccp.model.passes.independent import Group
from pccp.support import work
from pccp.support.errors import UnsupportedError

_CHUNK = 1 << 15
#: Finding one variable's value from the number of an assignment, and keeping one of a solution.
_DIGIT_WORK, _KEPT_WORK = 4 * work.ARRAY_CELL, work.ENGINE_STEP


class Assignments:
    """Numbers the assignments like an odometer. Raises `UnsupportedError` if arrays cannot do."""

    def __init__(self, group: Group) -> None:
        layout = Layout(group.variables)
        try:
            tests = [ArrayFunction(constraint, layout) for constraint in group.constraints]
        except NotForArraysError:
            raise UnsupportedError("arrays cannot test these constraints") from None
        self._tests = sorted(tests, key=lambda test: test.cost)
        self._targets = group.targets
        self._values = {
            x: column_of(list(ranges.values(x.domain.integers))) for x in group.variables
        }
        self.total = math.prod(map(len, self._values.values()))
        self.tried = 0
        #: The different rows of the shown variables so far, as keys.
        self.rows: dict[tuple[object, ...], None] = {}

    def sift(self) -> int:
        """Tries the next chunk, and returns the work."""
        numbers = np.arange(self.tried, min(self.tried + _CHUNK, self.total), dtype=np.uint32)
        size = len(numbers)
        self.tried += size
        spent, columns = size * len(self._values) * _DIGIT_WORK, dict[Any, Any]()
        for variable, values in self._values.items():
            higher = numbers // len(values)
            columns[variable], numbers = values.take(numbers - higher * len(values)), higher
        for test in self._tests:
            holds = np.ones(size, np.bool_)
            holds &= test(columns, holds) != 0
            spent += size * (test.cost + len(columns)) + work.ARRAY_INSTRUCTION * test.cost
            if not (size := len(kept := np.flatnonzero(holds))):
                return spent
            columns = {variable: column.take(kept) for variable, column in columns.items()}
        shown = [columns[target].tolist() for target in self._targets]
        self.rows |= dict.fromkeys(zip(*shown, strict=True) if shown else [()])
        return spent + size * len(shown) * _KEPT_WORK
