"""Keeps what a search had proved when it restarted (Lecoutre et al., 2007)."""

from __future__ import annotations

from typing import final

from mypy_extensions import i64

from pccp.engine.search import AT_MOST, EQUAL, Decision
from pccp.engine.store import ENTAILED, LINEAR, ON_BOUNDS, RAN, Propagator, Store


@final
class Turn:
    """A decision on a branch. If it `is_refuted`, its first branch has no solution of use."""

    def __init__(self, decision: Decision, is_refuted: bool) -> None:
        self.decision = decision
        self.is_refuted = is_refuted


@final
class NogoodPropagator(Propagator):
    """Wherever the decisions of a branch hold up to a refuted one, that one is refuted again."""

    def __init__(self, store: Store, branch: list[Turn]) -> None:
        super().__init__(store, ON_BOUNDS, LINEAR)
        self._branch = branch

    def subscribe(self) -> None:
        for turn in self._branch:
            if not turn.is_refuted:
                turn.decision.variable.watch(self)

    def propagate(self) -> i64:
        for turn in self._branch:
            if turn.is_refuted:
                turn.decision.take(False)
            elif not _holds(turn.decision):
                return RAN
        return ENTAILED


def _holds(decision: Decision) -> bool:
    variable, value = decision.variable, decision.value
    if decision.relation == EQUAL:
        return variable.low == value and variable.high == value
    return variable.high <= value if decision.relation == AT_MOST else variable.low > value
