"""Reads the files that a command names."""

from __future__ import annotations

import os
import sys
from argparse import Namespace

from pccp import loading
from pccp.cli import output
from pccp.program import Program
from pccp.queries import arguments
from pccp.queries.caller import Caller
from pccp.support.errors import SourceError
from pccp.support.limits import Clock
from pccp.syntax.source import Source, from_file, from_stream


def read_program(options: Namespace, caller: Caller) -> Program:
    _refuse_to_overwrite(options)
    clock = Clock(arguments.seconds_of(vars(options).get("time_limit")))
    source, project = read_source(options.model), not options.no_project
    return loading.for_command(
        source, options.origin, project=project, goal=options.goal, clock=clock, caller=caller
    )


def read_source(path: str) -> Source:
    if path != "-":
        return from_file(path)
    if sys.stdin is None:
        raise SourceError("cannot read the standard input: it is closed")
    try:
        return from_stream(sys.stdin.buffer, "<stdin>")
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        raise SourceError(f"cannot read the standard input: {cause}") from None


def read_rows(path: str) -> Source:
    source = read_source(path)
    for notice in source.notices:
        output.warn(notice)
    return source


def _refuse_to_overwrite(options: Namespace) -> None:
    inputs = {role: vars(options).get(role) or "" for role in ("suite", "samples")}
    for flag in ("output", "plot"):
        target = getattr(options, flag, None)
        for role, path in {"program": options.model, **inputs}.items():
            files = target and os.path.isfile(target) and os.path.isfile(path)
            if files and os.path.samefile(str(target), path):
                raise SourceError(f"--{flag} names the {role} itself, which would be lost")
