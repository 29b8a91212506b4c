"""Reads the values that `--set` gives to variables."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from pccp.compiler.constants import constant_of
from pccp.model.model import Model
from pccp.queries.workspace import Subject, Workspace, phrase
from pccp.syntax import tree
from pccp.syntax.source import from_text

_NOT_A_SETTING = "expected a variable, = and a value, as in N=10"


def bindings_of(
    texts: Iterable[str], workspace: Workspace, queries: Sequence[Subject]
) -> dict[str, object]:
    is_model = queries and isinstance(queries[-1], Model)
    return dict(_model_setting(text) if is_model else _setting(workspace, text) for text in texts)


def _model_setting(text: str) -> tuple[str, object]:
    """Another tool's names and values need no quotes here."""
    name, sign, value = (part.strip().strip("'\"") for part in text.partition("="))
    if not sign:
        raise from_text(text, "--set").error(_NOT_A_SETTING, 0)
    return name, value


def _setting(workspace: Workspace, text: str) -> tuple[str, object]:
    written = phrase(text, "--set")
    match written.node:
        case tree.Operation(operator="=", args=(tree.VariableName(name=name), value)):
            return name, constant_of(value, written.source, workspace.library.names)
    raise written.source.error(_NOT_A_SETTING, 0)
