"""Writes the answer to `tune` as a table or JSON."""

from __future__ import annotations

from pccp.queries.output import Output
from pccp.queries.shares import figures_json, outcomes_json
from pccp.queries.tune.result import Tuning


def write(found: Tuning, out: Output) -> None:
    if out.form == "json":
        figures = figures_json(found.probability, found.fraction, found.weights)
        out.json(figures | {"exact": found.exact, "outcomes": outcomes_json(found.outcomes)})
    else:
        out.table(found._table())
