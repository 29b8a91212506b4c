"""Counts the solutions of a program, as the sum over its cases."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator

from pccp.counting.methods import names_text
from pccp.counting.planner import CountingPlanner
from pccp.counting.products import ProductSpace
from pccp.model.keys import key_of
from pccp.model.model import Model
from pccp.model.union import shape_of, union
from pccp.search.cases import Case, limited
from pccp.support.limits import Clock


def disjoint_models(cases: Iterable[Case]) -> Iterator[Model]:
    """Merges the cases that may share solutions. All must follow from the same draws."""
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
    def __init__(self, cases: Iterable[Case], clock: Clock, method: str = "auto") -> None:
        planner = CountingPlanner(clock, method)
        #: For each explanation of a method, the names that it counted, as an ordered set.
        self._counted_by: dict[str, dict[str, None]] = {}
        self._parts: list[ProductSpace] = []
        for model in disjoint_models(limited(cases)):
            part = ProductSpace(model, {}, planner)
            for names, space in part.components():
                how = f"{space.method} ({space.reasons})" if space.reasons else space.method
                self._counted_by.setdefault(how, {}).update(dict.fromkeys(names))
            if not part.is_empty():
                self._parts.append(part)
        self.count = sum(part.count for part in self._parts)

    def method_lines(self) -> list[str]:
        """Returns one line for each method, however many components it counted."""
        lines = [f"{names_text(list(names))}: {how}" for how, names in self._counted_by.items()]
        return lines or ["count: propagation leaves nothing to search"]

    def marginals(
        self, clock: Clock, names: Collection[str] | None = None
    ) -> dict[str, Counter[object]]:
        found: dict[str, Counter[object]] = {}
        for part in self._parts:
            for name, counts in part.marginals(clock, names).items():
                found.setdefault(name, Counter()).update(counts)
        return found
