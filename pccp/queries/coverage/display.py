"""Writes the answer to `coverage` as text or JSON."""

from __future__ import annotations

from pccp.queries.coverage.result import Coverage
from pccp.queries.output import Output
from pccp.queries.values import any_text
from pccp.support.text import printable

#: So many missing combinations or invalid rows fit on a screen.
MOST_SHOWN = 20
_KEYS = ("t", "rows", "invalid_rows", "covered", "possible", "exact", "missing")


def write(found: Coverage, out: Output) -> None:
    if out.form == "json":
        out.json({key: getattr(found, key) for key in _KEYS})
        return
    out.line(str(found))
    for combination in found.missing[:MOST_SHOWN]:
        parts = (f"{printable(name)} = {any_text(value)}" for name, value in combination.items())
        out.line(f"missing: {', '.join(parts)}")
    if len(found.missing) > MOST_SHOWN:
        out.line("and more; --format json lists up to 1,000")
