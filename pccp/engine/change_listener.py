"""Reports that a variable has changed, and is no constraint on it."""

from __future__ import annotations

from collections.abc import Callable
from typing import final

from mypy_extensions import i64

from pccp.engine.real_variable import RealVar
from pccp.engine.store import AT_FIXPOINT, CHEAP, ON_DOMAIN, Propagator
from pccp.engine.variable import IntVar


@final
class ChangeListener(Propagator):
    def __init__(self, variable: IntVar | RealVar, report: Callable[[], None]) -> None:
        super().__init__(variable.store, ON_DOMAIN, CHEAP)
        self._report = report
        self.asleep = True
        variable.watch(self)

    def propagate(self) -> i64:
        self._report()
        return AT_FIXPOINT
