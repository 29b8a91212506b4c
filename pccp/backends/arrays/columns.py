"""Values in numpy arrays. Counting needs none, so numpy is imported only when one is made."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from numpy.typing import NDArray

Column: TypeAlias = "NDArray[Any]"

#: Integers closer to zero than this go in int64 columns.
MACHINE = 2**62


def column_of(values: Sequence[object]) -> Column:
    import numpy as np

    if all(type(value) is int and abs(value) < MACHINE for value in values):
        return np.array(values, dtype=np.int64)
    return np.fromiter(values, dtype=object, count=len(values))
