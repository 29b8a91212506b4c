"""Writes the answer to `bounds` as a table or JSON."""

from __future__ import annotations

from pccp.queries.bounds.result import Extreme, Extremes
from pccp.queries.output import Output
from pccp.queries.shares import figures_json


def write(found: Extremes, out: Output) -> None:
    if out.form == "json":
        out.json({"lower": _json(found.lower), "upper": _json(found.upper)})
    else:
        out.table(found._table())


def _json(extreme: Extreme) -> dict[str, object]:
    return figures_json(extreme.probability, extreme.fraction, extreme.weights)
