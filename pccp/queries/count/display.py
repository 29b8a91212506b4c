"""Writes the answer to `count` as a table, JSON, CSV or TSV."""

from __future__ import annotations

import sys
from fractions import Fraction

from pccp.queries import serialisation
from pccp.queries.count.result import Marginals, entries, marginals_table
from pccp.queries.output import Output
from pccp.queries.values import value_text
from pccp.support.text import fraction_text, integer_text


def write(found: int | Fraction | Marginals, out: Output) -> None:
    if isinstance(found, Marginals):
        _write_marginals(found, out)
    elif isinstance(found, Fraction) and out.form == "json":
        is_double = found == 0 or sys.float_info.min < found < sys.float_info.max
        out.json({"count": float(found) if is_double else None, "fraction": fraction_text(found)})
    elif isinstance(found, Fraction):
        out.line(value_text(found))
    elif out.form == "json":
        out.json({"count": found})
    else:
        out.line(integer_text(found))


def _write_marginals(marginals: Marginals, out: Output) -> None:
    if out.form == "table":
        out.table(marginals_table(marginals))
        return
    shares: dict[str, list[dict[str, object]]] = {name: [] for name in marginals}
    for name, value, count in entries(marginals):
        share = Fraction(count, marginals.count)
        figures = {"count": count, "probability": float(share), "fraction": fraction_text(share)}
        shares[name].append({"value": value, **figures})
    if out.form == "json":
        summary = {"count": marginals.count, "core": marginals.core, "dead": marginals.dead}
        out.json({**summary, "marginals": shares})
        return
    rows = (
        {key: serialisation.cell(value) for key, value in {"variable": name, **share}.items()}
        for name in shares
        for share in shares[name]
    )
    header = ["variable", "value", "count", "probability", "fraction"]
    serialisation.write_rows(header, rows, out, serialisation.DELIMITERS[out.form])
