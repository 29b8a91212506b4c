"""Answers `coverage`, and measures the suites that `cover` makes."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from typing import Any

from pccp.covering import estimates, measuring
from pccp.covering.demands import Demand, TooManyCombinationsError
from pccp.covering.kernel.coverage_table import CoverageTable
from pccp.covering.kernel.rows import Row
from pccp.covering.measuring import Measure
from pccp.queries.coverage.result import Coverage
from pccp.queries.suite_space import SuiteSpace
from pccp.support import limits
from pccp.support.errors import SourceError
from pccp.support.text import shortened

#: With more combinations than this, coverage is estimated unless it must be exact.
_AFFORDABLE = 15_000_000
#: One draw of an estimate takes about as long as checking so many combinations.
_DRAW_COST = 20


def coverage(
    prepared: SuiteSpace,
    suite: Any,
    t: object,
    exact: bool,
    accuracy: tuple[object, object],
    seed: int,
) -> Coverage:
    demand, epsilon, delta = (
        prepared.demand(t),
        _share("epsilon", accuracy[0]),
        _share("delta", accuracy[1]),
    )
    prepared.space.rows.forget()
    records, translator = prepared.records(suite), prepared.translator
    every = [translator.values(record, in_part=False) for record in records]
    rows = list(map(translator.row, every))
    invalid = [
        translator.objection(values, record, number)
        for number, (values, record, row) in enumerate(zip(every, records, rows, strict=True), 1)
        if row is None
    ]
    valid = [row for row in rows if row is not None]
    found = measure_rows(prepared, demand, valid, None, exact, (epsilon, delta), seed)
    return report(prepared, demand, found, len(rows), invalid, (epsilon, delta))


def measure_rows(
    prepared: SuiteSpace,
    demand: Demand,
    rows: Sequence[Row],
    table: CoverageTable | None,
    exact: bool,
    accuracy: tuple[float, float],
    seed: int,
) -> Measure:
    space = prepared.space
    space.rows.forget()
    if table is None:
        estimator = estimates.Estimator(space, demand.t, *accuracy)
        may_estimate = demand.is_plain() and not exact
        is_cheaper = estimator.total > max(_AFFORDABLE, _DRAW_COST * estimator.draws)
        if may_estimate and is_cheaper and estimator.draws <= limits.ESTIMATE_DRAWS:
            return estimator.measure(rows, seed)
        try:
            table = demand.coverage_table(space)
        except TooManyCombinationsError:
            if not may_estimate:
                raise
            return estimator.measure(rows, seed)
    return measuring.exactly(table, space, demand, rows)


def report(
    prepared: SuiteSpace,
    demand: Demand,
    found: Measure,
    rows: int,
    invalid: list[str],
    accuracy: Sequence[float],
) -> Coverage:
    how = "every combination checked" if found.is_exact else "estimated from random combinations"
    prepared.clock.note_method(f"coverage: {how}")
    missing = list(map(prepared.translator.combination, found.missing))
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


def _share(name: str, value: object) -> float:
    if isinstance(value, numbers.Real) and 0 < float(value) < 1:
        return float(value)
    raise SourceError(f"{name} is {shortened(repr(value))}; expected a number between 0 and 1")
