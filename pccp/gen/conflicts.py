"""Names the predicates that leave a generator no value."""

from __future__ import annotations

from pccp.backends.engine import Oracle
from pccp.gen.cases import BuiltCase, Call
from pccp.model.expr import Operand
from pccp.model.model import variables_in
from pccp.model.passes.ordered import Condition
from pccp.model.passes.submodels import submodel
from pccp.support import work
from pccp.support.errors import LimitError, NoSolutionError, Place, UnsupportedError
from pccp.support.limits import Budget, Clock

#: The work for showing that some predicates cannot hold. One that is in doubt stays in the list.
_WORK_TO_REFUTE = 200 * work.MILLISECOND


def no_solution(cases: list[BuiltCase], call: Call | None, clock: Clock) -> NoSolutionError:
    """Leaves out each predicate in turn, if the others still leave no solution in any case."""
    stated: list[list[tuple[Operand, Place]]] = []
    for case in cases:
        model = case.builder.model
        stated.append(list(zip(model.constraints, model.places, strict=True)))
        if call is not None:
            stated[-1] += [(each, call.place) for each in case.demand(call).constraints]
    needed = list(dict.fromkeys(place for own in stated for _, place in own))

    def is_refuted(places: list[Place]) -> bool:
        budget = Budget(_WORK_TO_REFUTE, clock)
        try:
            for case, own in zip(cases, stated, strict=True):
                kept = [Condition(each, place) for each, place in own if place in places]
                variables = variables_in([each.constraint for each in kept])
                if Oracle(submodel(case.builder.model, variables, kept, [], {}), budget).admits([]):
                    return False
        except (LimitError, UnsupportedError):
            clock.check()
            return False
        return True

    for place in needed.copy():
        others = [other for other in needed if other != place]
        needed = others if others and is_refuted(others) else needed
    if len(needed) <= 1:
        return NoSolutionError("there is no solution: this predicate cannot hold", *needed)
    lines = [f"{place}:\n{place.excerpt()}" for place in needed]
    heading = f"there is no solution: these {len(needed)} predicates cannot all hold"
    return NoSolutionError("\n".join([heading, *lines]))
