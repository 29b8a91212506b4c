"""Branches on undecided inequalities between targets, such as the order of two tasks."""

from __future__ import annotations

from typing import Final

from pccp.engine.propagators.linear import LinearPropagator
from pccp.engine.search import EQUAL, Decision
from pccp.runtime.targets import TargetVariables

#: Trying this many values of a variable is no slower than deciding its inequalities first.
_NARROW: Final = 12


def tightest_order(contents: TargetVariables) -> Decision | None:
    """Picks the inequality with the least slack, and first tries the branch that has more."""
    best: Decision | None = None
    least = 0
    for variable in contents.variables:
        if not variable.bounded or variable.high - variable.low <= _NARROW:
            continue
        variable.store.work += len(variable.watchers) >> 2
        for watcher in variable.watchers:
            if not (isinstance(watcher, LinearPropagator) and watcher.is_open_inequality()):
                continue
            to_hold, to_fail = watcher.slack()
            if best is None or min(to_hold, to_fail) < least:
                compared = watcher.variables()
                if len(compared) > 1 and all(contents.has(other) for other in compared):
                    least = min(to_hold, to_fail)
                    best = Decision(watcher.control, EQUAL, int(to_hold >= to_fail))
    return best
