"""Writes the answer to `bias` as text or JSON."""

from __future__ import annotations

import dataclasses

from pccp.queries.bias.result import Bias
from pccp.queries.output import Output


def write(found: Bias, out: Output) -> None:
    if out.form == "json":
        out.json(dataclasses.asdict(found))
    else:
        out.line(str(found))
