"""Answers `cover` and `coverage`."""

from __future__ import annotations

import functools
import numbers
from collections.abc import Sequence
from typing import Any

from pccp.covering import estimates, measuring, strategies
from pccp.covering.commonalities import commonalities
from pccp.covering.demands import Demand, TooManyCombinationsError
from pccp.covering.kernel.chance import Chance
from pccp.covering.kernel.ledger import Ledger
from pccp.covering.kernel.rows import Row
from pccp.covering.measuring import Measure
from pccp.covering.space import space_of
from pccp.formats import suites
from pccp.formats.reading import UNDECIDED, Hints
from pccp.formats.suites import Names, Record
from pccp.inference.monte_carlo.streams import generator_of
from pccp.queries import arguments, conflicts
from pccp.queries.count import question
from pccp.queries.cover.result import Coverage, Suite
from pccp.queries.cover.suite_rows import Translator
from pccp.queries.workspace import Request
from pccp.support import limits
from pccp.support.errors import LimitError, SourceError, UnsupportedError
from pccp.support.limits import Budget, Clock
from pccp.support.text import plural, shortened
from pccp.support.work import ENGINE_STEP

#: With more combinations than this, coverage is estimated unless it must be exact.
_AFFORDABLE = 15_000_000
#: One draw of an estimate takes about as long as checking so many combinations.
_DRAW_COST = 20
_MARGINALS_WORK = 2_000_000
_ACCURACY = 0.05, 0.05


class Covering:
    """A request made ready for suites. It serves many calls, and none changes the next."""

    def __init__(self, request: Request, clock: Clock) -> None:
        self._request = request
        self.clock = clock
        self._hints = request.hints or Hints()
        model = question.one_model(request, clock, "a suite")
        space = space_of(model, clock)
        if space.example is None:
            raise conflicts.no_solution(request, clock)
        if not space.columns:
            raise UnsupportedError(
                "this shows no variable, so there is nothing to cover", request.place
            )
        self._columns = range(len(space.columns))
        self._negatives = frozenset(
            item
            for number, (name, values, _) in enumerate(space.columns)
            for item, value in zip(space.items(number), values, strict=True)
            if (name, value) in self._hints.negatives
        )
        if self._negatives:
            having = [c for c in self._columns if not self._negatives.isdisjoint(space.items(c))]
            positives = [[i for i in space.items(c) if i not in self._negatives] for c in having]
            space = space.extended([{False: positives, True: [sorted(self._negatives)]}], clock)
        self._space = space
        self._translator = Translator(request, model, space, clock)
        self.variables = list(model.shown)

    def _demand(self, strength: object) -> Demand:
        hints, space = self._hints, self._space
        number_of = {name: number for number, name in enumerate(self._translator.names)}
        inputs = [number for name, number in number_of.items() if name not in hints.results]
        most = max(len(inputs), 1)
        t = min(2, most) if strength is None else arguments.whole_number("t", strength, 1, most)
        sub_models = [
            (tuple(sorted(number_of[name] for name in names)), min(own or t, len(names)))
            for names, own in hints.sub_models
        ]
        flag = len(self._columns) if self._negatives else None
        strengths = {number_of[name]: own for name, own in hints.strengths.items() if own != t}
        results = sorted(number_of[name] for name in hints.results)
        undecided = frozenset(
            item for c in results for item in space.items(c) if space.value(item)[1] == UNDECIDED
        )
        return Demand(inputs, t, sub_models, self._negatives, flag, strengths, results, undecided)

    def _records(self, suite: Any) -> list[Record]:
        translator = self._translator
        records = []
        for record in suites.records(suite, Names(translator.names), translator.symbols()):
            self.clock.check()
            records.append(record)
        return records

    def cover(self, t: object, n: object, strategy: object, extend: Any, seed: int) -> Suite:
        strategy = arguments.one_of("strategy", strategy, arguments.STRATEGIES)
        most = None if n is None else arguments.whole_number("n", n, 1)
        demand, space, warnings = self._demand(t), self._space, list(self._warnings)
        space.rows.forget()
        records = [] if extend is None else self._records(extend)
        kept = [self._kept(record, number) for number, record in enumerate(records, 1)]
        if most is not None and most < len(kept):
            raise SourceError(
                f"n is {most}, but the suite to extend has {plural(len(kept), 'row')}"
            )
        order = strategies.Order(
            demand, kept, most, Chance(int(generator_of(seed, 0).integers(2**62)))
        )
        if strategy == "compact":
            made = strategies.by_local_search(space, order, self._weights())
        else:
            targets = [] if strategy == "random" else self._targets
            unseen = space.possible_items if strategy == "frequency-diff" else []
            made = strategies.by_descents(space, order, targets, unseen)

        seconds = self.clock.seconds

        def measure(ledger: Ledger | None = None) -> Coverage:
            """Without a ledger it may take long, and has the time limit anew."""
            self.clock.seconds = None
            measuring.check_valid(space, made.rows)
            self.clock.seconds = None if ledger else seconds
            self.clock.restart()
            found = self._measure(demand, made.rows, ledger, False, _ACCURACY, seed)
            return self._coverage(demand, found, len(made.rows), [], _ACCURACY)

        rows = self._translator.dicts(made.rows, [record.cells for record in records])
        suite = Suite(rows, seed, made.lower_bound, warnings, measure)
        if made.ledger is not None:
            # Checking now lets the ledger's memory go.
            suite.coverage, made = measure(made.ledger), made._replace(ledger=None)
        return suite

    def coverage(
        self, suite: Any, t: object, exact: bool, accuracy: tuple[object, object], seed: int
    ) -> Coverage:
        demand, epsilon, delta = (
            self._demand(t),
            _share("epsilon", accuracy[0]),
            _share("delta", accuracy[1]),
        )
        self._space.rows.forget()
        records, translator = self._records(suite), self._translator
        every = [translator.values(record, in_part=False) for record in records]
        rows = list(map(translator.row, every))
        invalid = [
            translator.objection(values, record, number)
            for number, (values, record, row) in enumerate(
                zip(every, records, rows, strict=True), 1
            )
            if row is None
        ]
        valid = [row for row in rows if row is not None]
        found = self._measure(demand, valid, None, exact, (epsilon, delta), seed)
        return self._coverage(demand, found, len(rows), invalid, (epsilon, delta))

    def _kept(self, record: Record, number: int) -> Row:
        values = self._translator.values(record, in_part=True)
        row = self._translator.row(values)
        if row is None:
            raise SourceError(self._translator.objection(values, record, number))
        given = [self._translator.item(name, value) for name, value in values.items()]
        pins = [item for item in given if item is not None]
        if self._negatives:
            # What is filled in must not turn the row into a negative test.
            positive = [*pins, self._space.starts[len(self._columns)]]
            if (other := self._space.row_with(positive)) is not None:
                row, pins = other, positive
        row.pin(pins)
        return row

    def _measure(
        self,
        demand: Demand,
        rows: Sequence[Row],
        ledger: Ledger | None,
        exact: bool,
        accuracy: tuple[float, float],
        seed: int,
    ) -> Measure:
        space = self._space
        space.rows.forget()
        if ledger is None:
            estimator = estimates.Estimator(space, demand.t, *accuracy)
            may_estimate = demand.is_plain() and not exact
            is_cheaper = estimator.total > max(_AFFORDABLE, _DRAW_COST * estimator.draws)
            if may_estimate and is_cheaper and estimator.draws <= limits.ESTIMATE_DRAWS:
                return estimator.measure(rows, seed)
            try:
                ledger = demand.ledger(space)
            except TooManyCombinationsError:
                if not may_estimate:
                    raise
                return estimator.measure(rows, seed)
        return measuring.exactly(ledger, space, demand, rows)

    def _coverage(
        self,
        demand: Demand,
        found: Measure,
        rows: int,
        invalid: list[str],
        accuracy: Sequence[float],
    ) -> Coverage:
        missing = list(map(self._translator.combination, found.missing))
        note = f"each within {100 * accuracy[0]:g}% with probability {1 - accuracy[1]:g}"
        counts = found.covered, found.possible
        return Coverage(
            demand.t,
            rows,
            *counts,
            found.is_exact,
            invalid,
            missing,
            found.curve,
            note,
            demand.has_one_strength(),
        )

    @functools.cached_property
    def _warnings(self) -> list[str]:
        self._space.rows.forget()
        return self._translator.warnings()

    def _weights(self) -> dict[int, list[float]]:
        given = self._hints.weights
        return {
            number: [given.get((str(name), value), 1) for value in values]
            for number, (name, values, _) in enumerate(self._space.columns)
            if any((name, value) in given for value in values)
        }

    @functools.cached_property
    def _targets(self) -> list[float]:
        """For each item: from the feature diagram, else from the marginals, else an even share."""
        shares: dict[str, dict[Any, Any]] = {}
        if self._hints.groups:
            diagram = commonalities(self._hints.groups)
            selected = ((name, diagram.get(name, 1)) for name in self._request.booleans())
            shares = {name: {0: 1 - share, 1: share} for name, share in selected}
        else:
            budget = Budget(_MARGINALS_WORK * ENGINE_STEP, self.clock)
            try:
                solutions = question.population(self._request, budget)
                shares = dict(question.marginals(self._request, solutions, budget))
            except LimitError:
                self.clock.check()
        return [
            float(shares[str(name)].get(value, 0)) if name in shares else 1 / len(values)
            for name, values, _ in self._space.columns
            for value in values
        ]


def _share(name: str, value: object) -> float:
    if isinstance(value, numbers.Real) and 0 < float(value) < 1:
        return float(value)
    raise SourceError(f"{name} is {shortened(repr(value))}; expected a number between 0 and 1")
