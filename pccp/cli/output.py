"""Where results and messages go."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from pccp.queries.output import Output
from pccp.support.errors import Error, LimitError, located
from pccp.support.files import replacing
from pccp.syntax.source import Notice


def prepare_streams() -> None:
    """Text that the terminal cannot show is spelt out. Pipes and files get UTF-8."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            # Writing to this fails, as it should for a stream that was closed.
            setattr(sys, name, os.fdopen(os.open(os.devnull, os.O_RDONLY), "w"))
    for stream in (sys.stdout, sys.stderr):
        _reconfigure(stream, None if "PYTHONIOENCODING" in os.environ else "utf-8")


def _reconfigure(stream: TextIO, encoding: str | None) -> None:
    if isinstance(stream, io.TextIOWrapper):
        encoding = None if stream.isatty() else encoding
        stream.reconfigure(encoding=encoding, errors="backslashreplace")


def abandon(stream: TextIO) -> None:
    """Drops what the stream could not take. Python would try again on exit, and complain."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@contextmanager
def opened(path: str | None, form: str) -> Iterator[Output]:
    """Opens a file or the standard output. Escapes would damage data, so that is always UTF-8."""
    if path is None or path == "-":
        if form != "table":
            _reconfigure(sys.stdout, "utf-8")
        yield Output(sys.stdout, form)
        return
    with replacing(path, "w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        assert isinstance(file, io.TextIOWrapper)
        yield Output(file, form)


def say(message: str) -> None:
    """Prints what is not a result. If that fails, the result and the status still stand."""
    sys.stdout.flush()
    try:
        print(message, file=sys.stderr, flush=True)
    except OSError:
        abandon(sys.stderr)


def warn(notice: Notice) -> None:
    say(located(f"warning: {notice.message}", notice.place))


def complain(error: Error) -> None:
    say(str(error) if error.place is not None else f"pccp: {error}")
    if isinstance(error, LimitError) and "time limit of" not in error.message:
        say("pccp limits says how to raise a limit")


def interruption_text(interruption: KeyboardInterrupt) -> str:
    return "; ".join(["interrupted", *interruption.args])
