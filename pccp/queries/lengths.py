"""Counts a program's solutions for each length of an open list."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from pccp.compiler.open_lists import open_lists
from pccp.compiler.queries import Extras, Phrase
from pccp.counting.solution_set import SolutionSet
from pccp.queries.models import cases_of
from pccp.queries.workspace import Request
from pccp.support.errors import Error
from pccp.support.limits import Clock

#: With no more lengths than this, a model for each is as quick.
_FEW_LENGTHS = 64


class Lengths(NamedTuple):
    variable: str
    #: For each length, the solutions without the list's later items, and how many of those it has.
    counts: dict[int, tuple[int, int]]
    #: The values of one item.
    values: int

    def total(self) -> int:
        found, later = 0, max(items for _, items in self.counts.values())
        for count, items in sorted(self.counts.values(), key=lambda pair: -pair[1]):
            found, later = found * self.values ** (later - items) + count, items
        return int(found * self.values**later)

    def shares(self) -> list[float]:
        """Returns each length's number of solutions over the greatest."""
        most = max(items for _, items in self.counts.values())
        logs = [math.log(n) + (x - most) * math.log(self.values) for n, x in self.counts.values()]
        largest = max(logs)
        return [math.exp(each - largest) for each in logs]


def lengths_of(request: Request, clock: Clock) -> Lengths | None:
    """Returns None unless the program has an open list that is shown, with many lengths."""
    query, extras = request.subject, request.extras
    if not isinstance(query, Phrase) or request.query.has_choices:
        return None
    shown = request.query.shown
    for found in open_lists(query, extras.conditions, request.library):
        if found.name not in shown or {found.name, found.length} & request.bindings.keys():
            continue
        more = extras._replace(shown=tuple(dict.fromkeys([*shown, found.length])))
        try:
            item = request.with_query(found.one_item, Extras(shown=(found.name,)), {})
            values = SolutionSet(cases_of(item, clock), clock).count
            short = request.with_query(found.shortened, more, request.bindings)
            solutions = SolutionSet(cases_of(short, clock), clock)
            by_length: dict[Any, int] = solutions.marginals(clock, [found.length]).get(
                found.length, {}
            )
        except Error:
            # The whole program has the last word on what is wrong.
            clock.check()
            continue
        if values and len(by_length) > _FEW_LENGTHS:
            counts = {n: (by_length[n], max(n - found.named, 0)) for n in sorted(by_length)}
            clock.note_method(f"{found.name}: counted for each length, with its items left out")
            return Lengths(found.length, counts, values)
    return None
