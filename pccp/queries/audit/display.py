"""Writes the answer to `audit` as text or JSON."""

from __future__ import annotations

from pccp.queries.audit.result import Audit
from pccp.queries.output import Output

_KEYS = ("verdict", "samples", "reason", "test", "evidence", "seed")


def write(found: Audit, out: Output) -> None:
    if out.form == "json":
        out.json({key: getattr(found, key) for key in _KEYS})
    else:
        out.line(str(found))
