"""Narrows a selection to the rows in which one field has its least or its greatest value."""

from __future__ import annotations

from typing import Any

from pccp.gen.building import Field
from pccp.model.expr import Op, truth
from pccp.model.reals import bounds_of
from pccp.sampling.conditioning.selection import Candidate, Selection
from pccp.sampling.conditioning.subsets import Chance

#: Some ends are never reached, so this many are tried for one row.
_TRIES = 32


class Edges:
    def __init__(self, selection: Selection, chance: Chance) -> None:
        self._chance = chance
        self._having: dict[str, list[tuple[Candidate, Field]]] = {}
        for candidate in selection.candidates:
            builder = candidate.tag.builder
            fields = builder.fields or {name: Field(x, ()) for name, x in builder.variables.items()}
            for name, field in fields.items():
                self._having.setdefault(name, []).append((candidate, field))
        self._ends = [(name, sign) for name in self._having for sign in (-1, 1)]
        self._known: dict[tuple[str, int], Selection | None] = {}

    def one(self) -> Selection | None:
        """Picks a field and an end, if it finds one."""
        for _ in range(_TRIES if self._ends else 0):
            end = self._chance.source.choice(self._ends)
            if end not in self._known:
                self._known[end] = self._at(*end)
            if (found := self._known[end]) is not None:
                return found
        return None

    def _at(self, name: str, sign: int) -> Selection | None:
        reached = [x for pair in self._having[name] if (x := _at_its_end(*pair, sign)) is not None]
        if not reached:
            return None
        best = max(value for value, _ in reached)
        return Selection([each for value, each in reached if value == best], self._chance)


def _at_its_end(candidate: Candidate, field: Field, sign: int) -> tuple[Any, Candidate] | None:
    """Finds it by halving. A real counts only if it reaches the end of its own domain."""
    variable, before = field.variable, candidate.region
    region = before.problem.region(
        [*before.conditions, *field.presence], [truth(Op.EQ, [variable, 0])]
    )
    if region.is_empty():
        return None

    def from_on(value: Any) -> Any:
        return region.given([truth(Op.LE, [sign * value, variable][::sign])])

    reached, beyond = sorted(sign * end for end in bounds_of(variable))
    if not from_on(beyond).is_empty():
        reached = beyond
    elif variable.domain.reals:
        return None
    while beyond - reached > 1:
        middle = (reached + beyond) // 2
        reached, beyond = (reached, middle) if from_on(middle).is_empty() else (middle, beyond)
    fixed = region.given([truth(Op.EQ, [variable, sign * reached])])
    return reached, candidate._replace(region=fixed)
