"""Runs CP-SAT in a thread, since it cannot pause. The caller stays free for Ctrl-C and limits."""

from __future__ import annotations

import math
import queue
import threading
from collections.abc import Iterator
from typing import Any

from ortools.sat.python import cp_model

from pccp.backends.cp_sat.lowering import Lowering
from pccp.model.model import Model
from pccp.support.errors import UnsupportedError
from pccp.support.limits import Clock

#: CP-SAT reports its bound as a double, which is exact only below this.
_EXACT_IN_A_DOUBLE = 2**53


class Run(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    """One search, on one worker so that it gives the same solutions each time.

    It minimises the model's objective, which must be a variable. With none, it finds `wanted`
    solutions, which may differ only in hidden variables.
    """

    def __init__(self, model: Model, wanted: int, clock: Clock) -> None:
        super().__init__()
        self._lowering = lowering = Lowering(model, clock, is_exact=wanted > 1)
        self._variables = model.variables
        self._indices = [lowering.builder.own[variable].index for variable in model.variables]
        self._left = wanted if model.objective is None else math.inf
        self._found: queue.SimpleQueue[list[int]] = queue.SimpleQueue()
        self._status: Any = None
        #: No solution costs less.
        self.bound: int | None = None
        self._solver = cp_model.CpSolver()
        parameters = self._solver.parameters
        parameters.num_workers, parameters.catch_sigint_signal = 1, False
        parameters.enumerate_all_solutions = wanted > 1
        # It would compare doubles, and take two large costs for equal.
        parameters.absolute_gap_limit = 0
        if model.objective is not None:
            lowering.builder.model.minimize(lowering.builder.own[model.objective])
            self._solver.best_bound_callback = self._note_bound
        self._thread = threading.Thread(target=self._solve)

    def start(self) -> None:
        self._thread.start()

    def _solve(self) -> None:
        self._status = self._solver.solve(self._lowering.builder.model, self)

    def on_solution_callback(self) -> None:
        solution = list(self.response_proto.solution)
        self._found.put([solution[index] for index in self._indices])
        self._left -= 1
        if self._left <= 0:
            self.stop_search()

    def _note_bound(self, bound: float) -> None:
        if abs(bound) < _EXACT_IN_A_DOUBLE:
            self.bound = math.floor(bound)

    def has_ended(self, seconds: float) -> bool:
        """Waits so long for the end."""
        self._thread.join(seconds)
        return not self._thread.is_alive()

    def new_solutions(self) -> Iterator[list[object]]:
        """Yields the value of each of the model's variables, for each solution since the last."""
        while not self._found.empty():
            pairs = zip(self._variables, self._found.get(), strict=True)
            yield [
                self._lowering.terms.value(code) if v.domain.symbols else code for v, code in pairs
            ]

    def is_exhausted(self) -> bool:
        """Says, after the end, whether it has proved that no further solution is of use."""
        if self._left <= 0:
            return False
        if self._status not in (cp_model.INFEASIBLE, cp_model.OPTIMAL):
            raise UnsupportedError(
                f"CP-SAT gave up: {self._solver.solution_info() or self._status}"
            )
        return True

    def stop(self) -> None:
        # A request that comes before the search has begun is lost, so it is repeated.
        while self._thread.is_alive():
            self._solver.stop_search()
            self._thread.join(0.01)
