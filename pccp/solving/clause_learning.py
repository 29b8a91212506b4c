"""python-sat on our own encoding."""

from __future__ import annotations

import math

from pccp.model.expr import Op
from pccp.model.meaning import make
from pccp.model.model import Model, Variable
from pccp.search.aim import Aim
from pccp.solving.on_models import OnModel
from pccp.support import work
from pccp.support.limits import Budget

#: The most conflicts in a slice, after which it looks at what the others have found.
_LONGEST_SLICE = 5000
#: The model is encoded again when a wide range of costs has shrunk by this factor, since narrow
#: domains get smaller and stronger clauses.
_SHRINKAGE = 4
_WIDE_RANGE = 128


class ClauseLearning(OnModel):
    name = "clause learning"
    narrows = True

    def start(self, model: Model, budget: Budget) -> None:
        from pccp.backends.sat.incremental import IncrementalModel

        hidden = model.without_constraints()
        hidden.constraints, hidden.places, hidden.shown = model.constraints, model.places, {}
        usual, budget.work_per_check = budget.work_per_check, work.ENCODING_CHECK
        try:
            self._solver = IncrementalModel(hidden, budget, budget.outer)
        finally:
            budget.work_per_check = usual
        self._cost, self._aim = model.objective, Aim()
        spans = self._cost.domain.integers if isinstance(self._cost, Variable) else [0]
        #: No solution costs less than the first, and the solver knows to stay below the second.
        self._bound, self._limit = spans[0], spans[-1] + 1
        self._range = self._limit - self._bound

    def search(self, budget: Budget) -> bool:
        solver, best, target = self._solver, self.cost_to_beat(), None
        for exclusion in self.new_exclusions():
            solver.require(exclusion)
        if best is not None:
            if self._range > max(_WIDE_RANGE, _SHRINKAGE * (best - self._bound)):
                self.start_again()
                return False
            if best < self._limit:
                self._limit = best
                solver.require(make(Op.LT, self._cost, best))
            target = self._aim.target(self._bound, self._limit)
        conflicts = math.ceil(min(budget.left / work.SAT_CONFLICT, _LONGEST_SLICE))
        before = solver.propagations()
        assumed = [] if target is None else [make(Op.LE, self._cost, target)]
        verdict = solver.solve(assumed, max(conflicts, 1))
        budget.spend((solver.propagations() - before) * work.SAT_PROPAGATION)
        if verdict:
            self._aim.hit()
            self.offer(solver.values(), budget)
            return False
        self._aim.missed()
        if verdict is None:
            budget.spend(conflicts * work.SAT_ANALYSIS)
            return False
        if target is None or target + 1 >= self._limit:
            return True
        self._bound = target + 1
        self.raise_bound(self._bound)
        return False
