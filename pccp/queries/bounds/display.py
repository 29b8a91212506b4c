"""Writes the answer to `bounds` as a table or JSON."""

from __future__ import annotations

import math

from pccp.queries.bounds.result import Extreme, Extremes
from pccp.queries.output import Output
from pccp.queries.shares import figures_json


def write(found: Extremes, out: Output) -> None:
    if out.form == "json":
        out.json({"lower": _json(found.lower), "upper": _json(found.upper)})
    else:
        out.table(found._table())


def _json(extreme: Extreme) -> dict[str, object]:
    figures = figures_json(float(extreme), extreme.fraction, extreme.weights)
    figure = figures.pop("probability")
    name = "probability" if extreme.mean is None else "mean"
    reached = {} if extreme.reached is None else {"reached": extreme.reached}
    return {name: None if math.isinf(float(extreme)) else figure, **reached, **figures}
