"""What the methods share that plan simpler models, in order to reject fewer rows."""

from __future__ import annotations

from collections.abc import Callable

from pccp.counting.methods import Names
from pccp.counting.planner import CountingPlanner
from pccp.counting.spaces import SolutionSpace
from pccp.model.passes.independent import Group
from pccp.support import work
from pccp.support.limits import Clock
from pccp.support.portfolio import Method

#: The least that is of use: planning a few dozen models takes this long.
_LEAST_WORK = 40 * work.MILLISECOND


class RivalOfRejection(Method[SolutionSpace]):
    #: It wins or gives up within a few slices, so it can have more than the exact methods.
    share = 2

    def __init__(
        self,
        group: Group,
        names: Names,
        rejection: SolutionSpace,
        planner: Callable[[Clock], CountingPlanner],
    ) -> None:
        self._group = group
        self._names = names
        self._rejection = rejection
        self._planner = planner

    def expected_work(self) -> float:
        return _LEAST_WORK
