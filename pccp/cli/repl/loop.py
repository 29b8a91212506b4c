"""Reads entries from a terminal or a pipe until they end."""

from __future__ import annotations

import sys

import pccp
from pccp.cli import inputs, output
from pccp.cli.repl import entries
from pccp.cli.repl.session import Session
from pccp.queries.output import Output


def repl(path: str | None) -> int:
    session = Session(Output(sys.stdout))
    if sys.stdin is not None and sys.stdin.isatty():
        from pccp.cli.repl.editor import typed_entries

        output.say(f"pccp {pccp.__version__}. Type :help for help, and :quit to leave.")
        source = typed_entries(session)
        if path is not None:
            session.enter(f':load "{path}"')
    else:
        source = entries.gathered(inputs.piped_lines())
        if path is not None:
            session.load(f'"{path}"')
    for entry in source:
        session.enter(entry)
        if session.finished:
            break
    return 0
