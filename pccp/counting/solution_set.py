"""All the solutions of a program, over its cases, counted."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator

from pccp.counting.planner import CountingPlanner
from pccp.counting.products import ProductSpace
from pccp.model.keys import key_of
from pccp.model.model import Model
from pccp.model.union import shape_of, union
from pccp.search.cases import Case, limited
from pccp.support.limits import Clock


def disjoint_models(cases: Iterable[Case]) -> Iterator[Model]:
    """Of cases that follow from the same draws."""
    overlapping: dict[object, dict[object, Model]] = {}
    for case in cases:
        model, shown = case.model, list(case.model.shown.values())
        if case.may_repeat:
            key = key_of(model.variables, [model.constraints, shown])
            overlapping.setdefault(shape_of(shown), {}).setdefault(key, model)
        else:
            yield model
    yield from (union(list(models.values())) for models in overlapping.values())


class SolutionSet:
    def __init__(self, cases: Iterable[Case], clock: Clock) -> None:
        methods = CountingPlanner(clock)
        parts = (ProductSpace(model, {}, methods) for model in disjoint_models(limited(cases)))
        self._parts = [part for part in parts if not part.is_empty()]
        self.count = sum(part.count for part in self._parts)

    def marginals(self, clock: Clock) -> dict[str, Counter[object]]:
        found: dict[str, Counter[object]] = {}
        for part in self._parts:
            for name, counts in part.marginals(clock).items():
                found.setdefault(name, Counter()).update(counts)
        return found
