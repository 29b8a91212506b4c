"""Answers `check`."""

from __future__ import annotations

from collections.abc import Sequence

from pccp.queries.check.result import Diagnostics
from pccp.queries.workspace import Subject, Workspace


def check(workspace: Workspace, queries: Sequence[Subject]) -> Diagnostics:
    """Compiles the queries, and raises the first error in them."""
    return Diagnostics(workspace.name, workspace.notices(queries), workspace.refusals(queries))
