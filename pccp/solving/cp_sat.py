"""CP-SAT, which goes on in its own thread while the other methods have their turns."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pccp.model.model import Model
from pccp.solving.on_models import OnModel
from pccp.support import work
from pccp.support.limits import Budget

if TYPE_CHECKING:
    from pccp.backends.cp_sat.running import Run

#: The longest wait between two looks at the clock, in seconds.
_LONGEST_WAIT = 0.05
_WAIT_FOR_A_ROW = 0.002
#: The others get this much work first, since importing CP-SAT takes ten times as long.
_HEAD_START = 50 * work.MILLISECOND
#: Once it runs, its share is spent waiting for it, which leaves a single core mostly to it.
_SHARE_WHEN_RUNNING = 5


class CpSat(OnModel):
    name = "CP-SAT"
    _run: Run | None = None
    #: The solutions that a run is asked for. It doubles while they are all new rows.
    _wanted = 1

    def expected_work(self) -> float:
        return _HEAD_START if self.share == 1 else 0

    def start(self, model: Model, budget: Budget) -> None:
        from pccp.backends.cp_sat.running import Run

        whole = model.without_constraints()
        whole.constraints, whole.places = model.constraints.copy(), model.places.copy()
        for exclusion in self.new_exclusions():
            whole.require(exclusion, self.problem.place)
        self._run = Run(whole, self._wanted, budget.outer)
        self._run.start()
        self._waited = 0.0
        #: Whether the program has turned down the best solution of this run.
        self._is_misled = False
        self.share = _SHARE_WHEN_RUNNING

    def search(self, budget: Budget) -> bool:
        run = self._run
        assert run is not None
        seconds = max(0.001, min(budget.left / work.SECOND, _LONGEST_WAIT))
        has_ended = run.has_ended(seconds)
        budget.spend(seconds * work.SECOND)
        budget.outer.check()
        self._waited += seconds
        findings = self.findings
        known = len(findings.rows)
        # Giving rows ends the run, so they wait a while for the rest of their batch.
        if has_ended or findings.minimises or self._waited > _WAIT_FOR_A_ROW * (100 + self._wanted):
            solutions = list(run.new_solutions())
            for values in solutions[-1:] if findings.minimises else solutions:
                self._is_misled = not self.offer(values, budget) and findings.minimises
        if run.bound is not None:
            self.raise_bound(run.bound)
        if has_ended and (self._is_misled or not run.is_exhausted()):
            self._wanted = max(1, 2 * (len(findings.rows) - known))
            self.start_again()
            return False
        return has_ended

    def stop(self) -> None:
        self.start_again()

    def start_again(self) -> None:
        if self._run is not None:
            self._run.stop()
        self._run = None
        super().start_again()
