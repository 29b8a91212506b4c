"""Lists classes in chunks that workers may do, for when only their number is wanted.

As in cube-and-conquer, a chunk is a case or a *cube* of one: the part in which some literals hold.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

from pccp.diversity.class_enumeration import ClassEnumeration, StepMeter
from pccp.diversity.kernels import Cases
from pccp.diversity.listing import KernelEnumerator
from pccp.support.workers.jobs import Doer

#: With more cases than this, a case is a chunk.
_MOST_CASES_SPLIT = 8


class ChunkOfClasses(NamedTuple):
    forms: set[object]
    meter: StepMeter


def doer(cases: Cases, work: int | None) -> Doer[ChunkOfClasses]:
    """Returns the function that lists one chunk. A chunk that alone passes `work` is cut short."""
    listing = functools.lru_cache(maxsize=_MOST_CASES_SPLIT)(
        lambda n: KernelEnumerator(cases.get(n))
    )
    is_split = len(cases) <= _MOST_CASES_SPLIT
    chunks = [
        (n, cube) for n in range(len(cases)) for cube in (listing(n).cubes() if is_split else [[]])
    ]

    def do(number: int) -> ChunkOfClasses | None:
        if number >= len(chunks):
            return None
        (index, cube), part = chunks[number], ChunkOfClasses(set(), StepMeter())
        case = cases.get(index)
        for solver in part.meter.timing(case, listing(index).solutions(cube), is_new=not cube):
            case.design(solver, part.forms)
            if work is not None and part.meter.spent > work:
                break
        return part

    return do


class ChunkedClassEnumeration(ClassEnumeration):
    """Merges the workers' chunks. It gives no designs, only `forms` and `total`."""

    def __init__(self, cases: Cases, parts: Callable[[], Iterator[ChunkOfClasses]]) -> None:
        super().__init__(cases)
        self._parts = parts

    def _for_each_kernel(self) -> Iterator[None]:
        self.forms, self._meter = set(), StepMeter()
        for part in self._parts():
            self.forms |= part.forms
            self._meter.spent += part.meter.spent
            self._meter.foreseen += part.meter.foreseen
            yield None
        self.total = len(self.forms)
