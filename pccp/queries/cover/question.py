"""Answers `cover`."""

from __future__ import annotations

from typing import Any

from pccp.covering import measuring, strategies
from pccp.covering.kernel.coverage_table import CoverageTable
from pccp.covering.kernel.fast_random import FastRandom
from pccp.covering.kernel.rows import Row
from pccp.formats.suites import Record
from pccp.inference.streams import generator_of
from pccp.queries import arguments
from pccp.queries.cover.result import Suite
from pccp.queries.coverage.question import measure_rows, report
from pccp.queries.coverage.result import Coverage
from pccp.queries.suite_space import SuiteSpace
from pccp.support.errors import SourceError
from pccp.support.text import plural

#: The relative error of an estimated coverage, and the chance of a larger one.
_ACCURACY = 0.05, 0.05


def cover(
    prepared: SuiteSpace, t: object, n: object, strategy: object, extend: Any, seed: int
) -> Suite:
    strategy = arguments.one_of("strategy", strategy, arguments.STRATEGIES)
    most = None if n is None else arguments.whole_number("n", n, 1)
    demand, space, warnings = prepared.demand(t), prepared.space, list(prepared.warnings)
    space.rows.forget()
    records = [] if extend is None else prepared.records(extend)
    kept = [_kept(prepared, record, number) for number, record in enumerate(records, 1)]
    if most is not None and most < len(kept):
        raise SourceError(f"n is {most}, but the suite to extend has {plural(len(kept), 'row')}")
    order = strategies.SuiteRequest(
        demand, kept, most, FastRandom(int(generator_of(seed, 0).integers(2**62)))
    )
    how = "greedy rows and local search" if strategy == "compact" else f"descents by {strategy}"
    prepared.clock.note_method(f"suite: {how}")
    if strategy == "compact":
        made = strategies.by_local_search(space, order, _weights(prepared))
    else:
        targets = [] if strategy == "random" else prepared.targets
        unseen = space.possible_items if strategy == "frequency-diff" else []
        made = strategies.by_random_search(space, order, targets, unseen)

    seconds = prepared.clock.seconds

    def measure(table: CoverageTable | None = None) -> Coverage:
        """Measuring from scratch may take long, so it gets the time limit anew."""
        prepared.clock.seconds = None
        measuring.check_valid(space, made.rows)
        prepared.clock.seconds = None if table else seconds
        prepared.clock.restart()
        found = measure_rows(prepared, demand, made.rows, table, False, _ACCURACY, seed)
        return report(prepared, demand, found, len(made.rows), [], _ACCURACY)

    rows = prepared.translator.dicts(made.rows, [record.cells for record in records])
    suite = Suite(rows, seed, made.lower_bound, warnings, measure)
    suite._variables, suite._is_pict = prepared.variables, prepared.hints.is_pict
    if made.table is not None:
        # Checking now lets the table's memory go.
        suite.coverage, made = measure(made.table), made._replace(table=None)
    return suite


def _kept(prepared: SuiteSpace, record: Record, number: int) -> Row:
    values = prepared.translator.values(record, in_part=True)
    row = prepared.translator.row(values)
    if row is None:
        raise SourceError(prepared.translator.objection(values, record, number))
    given = [prepared.translator.item(name, value) for name, value in values.items()]
    pins = [item for item in given if item is not None]
    if prepared.negatives:
        # What is filled in must not turn the row into a negative test.
        positive = [*pins, prepared.space.starts[len(prepared.columns)]]
        if (other := prepared.space.row_with(positive)) is not None:
            row, pins = other, positive
    row.pin(pins)
    return row


def _weights(prepared: SuiteSpace) -> dict[int, list[float]]:
    given = prepared.hints.weights
    return {
        number: [given.get((str(name), value), 1) for value in values]
        for number, (name, values, _) in enumerate(prepared.space.columns)
        if any((name, value) in given for value in values)
    }
