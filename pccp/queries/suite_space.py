"""A request in the form that `cover` and `coverage` work on."""

from __future__ import annotations

import functools
from typing import Any

from pccp.covering.commonalities import commonalities
from pccp.covering.demands import Demand
from pccp.covering.space import space_of
from pccp.formats import suites
from pccp.formats.reading import UNDECIDED, Hints
from pccp.formats.suites import ColumnNames, Record
from pccp.queries import arguments, conflicts
from pccp.queries.count.question import marginals, solution_set
from pccp.queries.models import one_model
from pccp.queries.suite_rows import RowTranslator
from pccp.queries.workspace import Request
from pccp.support import work
from pccp.support.errors import UnsupportedError
from pccp.support.limits import Clock
from pccp.support.portfolio import Restarting, if_affordable

#: Marginals only steer a strategy, so they get little work.
_MARGINALS_WORK = 300 * work.MILLISECOND


class SuiteSpace:
    """A request made ready for suites. It serves many calls, and none changes the next."""

    def __init__(self, request: Request, clock: Clock) -> None:
        self.request = request
        self.clock = clock
        self.hints = request.hints or Hints()
        model = one_model(request, clock, "a suite")
        space = space_of(model, clock)
        if space.example is None:
            raise conflicts.no_solution(request, clock)
        if not space.columns:
            raise UnsupportedError(
                "this shows no variable, so there is nothing to cover", request.place
            )
        self.columns = range(len(space.columns))
        self.negatives = frozenset(
            item
            for number, (name, values, _) in enumerate(space.columns)
            for item, value in zip(space.items(number), values, strict=True)
            if (name, value) in self.hints.negatives
        )
        if self.negatives:
            having = [c for c in self.columns if not self.negatives.isdisjoint(space.items(c))]
            positives = [[i for i in space.items(c) if i not in self.negatives] for c in having]
            space = space.extended([{False: positives, True: [sorted(self.negatives)]}], clock)
        self.space = space
        self.translator = RowTranslator(request, model, space, clock)
        self.variables = list(model.shown)

    def demand(self, strength: object) -> Demand:
        hints, space = self.hints, self.space
        number_of = {name: number for number, name in enumerate(self.translator.names)}
        inputs = [number for name, number in number_of.items() if name not in hints.results]
        most = max(len(inputs), 1)
        t = min(2, most) if strength is None else arguments.whole_number("t", strength, 1, most)
        sub_models = [
            (tuple(sorted(number_of[name] for name in names)), min(own or t, len(names)))
            for names, own in hints.sub_models
        ]
        flag = len(self.columns) if self.negatives else None
        strengths = {number_of[name]: own for name, own in hints.strengths.items() if own != t}
        results = sorted(number_of[name] for name in hints.results)
        undecided = frozenset(
            item for c in results for item in space.items(c) if space.value(item)[1] == UNDECIDED
        )
        return Demand(inputs, t, sub_models, self.negatives, flag, strengths, results, undecided)

    def records(self, suite: Any) -> list[Record]:
        translator = self.translator
        records = []
        for record in suites.records(suite, ColumnNames(translator.names), translator.symbols()):
            self.clock.check()
            records.append(record)
        return records

    @functools.cached_property
    def warnings(self) -> list[str]:
        self.space.rows.forget()
        return self.translator.warnings()

    @functools.cached_property
    def targets(self) -> list[float]:
        """Each item's wanted share, from the feature diagram or the marginals, or else even."""
        shares: dict[str, dict[Any, Any]] = {}
        if self.hints.groups:
            self.clock.note_method("targets: the feature diagram")
            diagram = commonalities(self.hints.groups)
            selected = ((name, diagram.get(name, 1)) for name in self.request.booleans())
            shares = {name: {0: 1 - share, 1: share} for name, share in selected}
        else:
            method = Restarting("exact marginals", self._marginals, _MARGINALS_WORK)
            shares = if_affordable(method, self.clock, subject="targets", otherwise="even") or {}
        return [
            float(shares[str(name)].get(value, 0)) if name in shares else 1 / len(values)
            for name, values, _ in self.space.columns
            for value in values
        ]

    def _marginals(self, clock: Clock) -> dict[str, dict[Any, Any]]:
        return dict(marginals(self.request, solution_set(self.request, clock), clock))
