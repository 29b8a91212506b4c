"""Puts `diverse` to a generator."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pccp.gen.sources import Source
from pccp.model.domain import Domain
from pccp.queries.diverse.question import Problem, Selection
from pccp.queries.diverse.result import Designs
from pccp.sampling.conditioning.by_planner import cases_for
from pccp.search.cases import Case

#: Each case shows its number under this name. As a domain, the number is part of the shape.
_CASE = "the value"


def designs(
    source: Source, count: int | None, method: str, seed: int | None, *, has_graph: bool
) -> Designs[Any]:
    clock, built = source.session.chance.clock, source.constrained_cases()
    source.refuse_filters("diverse")
    cases: list[Case] = []
    for number, (case, conditions) in enumerate(built):
        model = case.builder.model
        model.shown = {_CASE: Domain([], [str(number)]), **case.builder.variables}
        if model.graph:
            for condition in conditions:
                model.require(condition, case.builder.place)
            cases.append(Case(model, False))
        else:
            cases += cases_for(case.problem.whole, conditions, model.shown, clock)

    def value_of(row: Mapping[str, Any]) -> Any:
        case = built[int(row[_CASE][-1][0])][0]
        return case.values({name: [row[name]] for name in case.builder.variables}, 1)[0]

    problem = Problem(iter(cases), clock, source.no_solution, has_graph=has_graph)
    return Selection(problem, count, method, seed).designs(value_of)
