"""The engine on a model, with restarts, weighted degrees and a bound on the objective."""

from __future__ import annotations

from pccp.engine.search import FAILURE, TERMINAL
from pccp.model import ranges
from pccp.model.expr import Expr, Op, Operand, truth
from pccp.model.model import Model, Variable
from pccp.search.restarts import Advice, RestartingSearch
from pccp.solving.on_models import OnModel
from pccp.solving.separable import Definitions, separable_rows
from pccp.support import work
from pccp.support.limits import Budget

#: The longest slice, after which it looks at what the others have found.
_LONGEST_SLICE = 100 * work.MILLISECOND
#: Matching pays where an all_different has at most so many values for each of its items.
_SCARCE_VALUES = 1.1


class WithRestarts(OnModel):
    name = "search with restarts"
    narrows = True

    def start(self, model: Model, budget: Budget) -> None:
        stronger, advice = model.without_constraints(), Advice()
        for constraint, place in zip(model.constraints, model.places, strict=True):
            stronger.require(_with_matching(constraint), place)
        definitions = Definitions(model)
        advice.derived = set(definitions.meanings)
        cost = model.variables[self.problem.cost_index] if self.problem.cost_index >= 0 else None
        if cost is not None:
            advice.derived.add(cost)
            rows = separable_rows(model, cost, definitions, budget.outer)
            if rows is not None and len(rows.objective.variables()) == 1:
                advice.derived.update(rows.objective.variables())
            if rows is not None and len(rows.objective.variables()) > 2:
                from pccp.solving.relaxation import Relaxation

                relaxation = Relaxation(rows, budget)
                stronger.require(relaxation.bound_on(cost), self.problem.place)
                advice.rankings = relaxation.rankings()
        self._search = RestartingSearch(stronger, advice, budget.outer)

    def search(self, budget: Budget) -> bool:
        search = self._search
        for exclusion in self.new_exclusions():
            search.require(exclusion)
        if (cost := self.cost_to_beat()) is not None:
            search.require_cost_below(cost)
        before = search.store.work
        status = search.solve(1 + int(min(budget.left, _LONGEST_SLICE)) // work.ENGINE_STEP)
        budget.spend(int(search.store.work - before) * work.ENGINE_STEP)
        if status == TERMINAL:
            self.offer(search.values(), budget)
        self.raise_bound(search.bound)
        return status == FAILURE


def _with_matching(constraint: Operand) -> Operand:
    if not (isinstance(constraint, Expr) and constraint.op is Op.ALL_DIFFERENT):
        return constraint
    domains = [item.domain for item in constraint.args if isinstance(item, Variable)]
    integers = ranges.union([domain.integers for domain in domains])
    values = ranges.size(integers) + len({each for domain in domains for each in domain.symbols})
    is_tight = len(domains) == len(constraint.args) and values <= _SCARCE_VALUES * len(domains)
    return truth(Op.ALL_DISTINCT, constraint.args) if is_tight else constraint
