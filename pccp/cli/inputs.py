"""Reads the files that a command names, and the standard input."""

from __future__ import annotations

import os
import sys
from argparse import Namespace
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from pccp import loading
from pccp.cli import output
from pccp.program import Program
from pccp.queries import arguments
from pccp.queries.caller import Caller
from pccp.support import limits
from pccp.support.errors import Place, SourceError
from pccp.support.limits import Clock
from pccp.syntax.source import Notice, Source, check_size, from_bytes, from_file, from_stream

_STDIN = "<stdin>"


def read_program(options: Namespace, caller: Caller) -> Program:
    _refuse_to_overwrite(options)
    clock = Clock(arguments.seconds_of(vars(options).get("time_limit")))
    return loading.for_command(
        read_source(options.model),
        options.origin,
        project=not options.no_project,
        mission_time=options.mission_time,
        goal=options.goal,
        clock=clock,
        caller=caller,
    )


def read_source(path: str) -> Source:
    if path != "-":
        return from_file(path)
    with _standard_input() as stream:
        return from_stream(stream, _STDIN)


def piped_lines() -> Iterator[str]:
    """Yields each line of the standard input as soon as it has come."""
    number, has_warned = 0, False
    while data := _next_piece(is_first=number == 0):
        try:
            source = from_bytes(data, _STDIN)
        except SourceError as error:
            raise SourceError(error.message, error.place and _below(error.place, number)) from None
        for message, place in () if has_warned else source.notices:
            output.warn(Notice(message, _below(place, number)))
            has_warned = True
        lines = source.text.removesuffix("\n").split("\n")
        number += len(lines)
        yield from lines


def _next_piece(*, is_first: bool) -> bytes:
    """Reads a line. UTF-16 and UTF-32 cannot be cut at a byte, so they are read to the end."""
    with _standard_input() as stream:
        data = stream.readline(limits.FILE_SIZE + 1)
        if is_first and (0 in data[:2] or data.startswith((BOM_UTF16_LE, BOM_UTF16_BE))):
            data += stream.read(limits.FILE_SIZE)
    check_size(data, _STDIN)
    return data


def _below(place: Place, lines: int) -> Place:
    return Place(place.file, "\n" * lines + place.text, lines + place.offset)


@contextmanager
def _standard_input() -> Iterator[IO[bytes]]:
    if sys.stdin is None:
        raise SourceError("cannot read the standard input: it is closed")
    try:
        yield sys.stdin.buffer
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        raise SourceError(f"cannot read the standard input: {cause}") from None


def read_rows(path: str) -> Source:
    source = read_source(path)
    for notice in source.notices:
        output.warn(notice)
    return source


def _refuse_to_overwrite(options: Namespace) -> None:
    inputs = [(role, vars(options).get(role) or "") for role in ("suite", "samples")]
    inputs += [("data", arguments.name_and_path(text)[1]) for text in options.data]
    for flag in ("output", "plot"):
        target = getattr(options, flag, None)
        for role, path in [("program", options.model), *inputs]:
            files = target and os.path.isfile(target) and os.path.isfile(path)
            if files and os.path.samefile(str(target), path):
                raise SourceError(f"--{flag} names the {role} itself, which would be lost")
