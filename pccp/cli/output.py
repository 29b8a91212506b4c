"""Where results and messages go."""

from __future__ import annotations

import io
import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TextIO

from pccp.support.errors import Error, LimitError, located
from pccp.support.files import replacing
from pccp.support.text import printable
from pccp.syntax.source import Notice

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


class Output:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.is_terminal = stream.isatty()
        self.ascii_only = not (stream.encoding or "utf").lower().startswith("utf")

    def write(self, text: str) -> None:
        if self.is_terminal:
            text = _CONTROL.sub(lambda match: printable(match.group()), text)
        self._stream.write(text)

    def write_all(self, texts: Iterable[str]) -> None:
        for text in texts:
            self.write(text)

    def line(self, text: str = "") -> None:
        self.write(text + "\n")

    def flush(self) -> None:
        self._stream.flush()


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
def opened(path: str | None, *, for_people: bool) -> Iterator[Output]:
    """Only what is for people follows PYTHONIOENCODING. Data would be damaged by escapes."""
    if path is None or path == "-":
        if not for_people:
            _reconfigure(sys.stdout, "utf-8")
        yield Output(sys.stdout)
        return
    with replacing(path, "w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        assert isinstance(file, io.TextIOWrapper)
        yield Output(file)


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
