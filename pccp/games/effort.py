"""The limit on the work of a search among policies or corners."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager

from pccp.support import limits
from pccp.support.errors import LimitError
from pccp.support.limits import Budget, Clock, OverBudgetError


@contextmanager
def limited_effort(clock: Clock) -> Iterator[Budget]:
    try:
        yield Budget(limits.POLICY_WORK if clock.seconds is None else math.inf, clock)
    except OverBudgetError as error:
        limit = LimitError(
            f"this search needs more than the limit of {limits.POLICY_WORK:,} steps; "
            "a time limit takes the place of that one"
        )
        limit.partial = error.partial
        raise limit from None
