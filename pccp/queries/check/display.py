"""Words the answer to `check`."""

from __future__ import annotations

from pccp.queries.check.result import Diagnostics
from pccp.support.errors import located
from pccp.support.text import plural, printable


def lines(found: Diagnostics) -> list[str]:
    """Leaves out the notices, which every command prints when it reads a program."""
    refusals = [
        located(f"warning: no question can be answered: {refusal.message}", refusal.place)
        for refusal in found.refusals
    ]
    warnings = plural(len(found.notices) + len(refusals), "warning")
    return [*refusals, f"{printable(found.name)}: no errors, {warnings}"]
