"""Where results and messages go."""

from __future__ import annotations

import io
import os
import re
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any, TextIO

from pccp.errors import Error, SourceError, located
from pccp.syntax.source import Notice
from pccp.text import printable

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

    def line(self, text: str = "") -> None:
        self.write(text + "\n")

    def flush(self) -> None:
        self._stream.flush()


def prepare_streams() -> None:
    """Text that the terminal cannot show is spelt out. Pipes and files get UTF-8."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = None if stream.isatty() or "PYTHONIOENCODING" in os.environ else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


@contextmanager
def opened(path: str | None) -> Iterator[Output]:
    if path is None or path == "-":
        yield Output(sys.stdout)
        return
    with replacing(path, "w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        assert isinstance(file, io.TextIOWrapper)
        yield Output(file)


@contextmanager
def replacing(path: str, mode: str, **options: Any) -> Iterator[IO[Any]]:
    """A file that takes the place of the one at `path` only if the block completes."""
    target = os.path.realpath(path)
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            # A device or a pipe has nothing to lose, and must not be replaced.
            with open(path, mode, **options) as file:
                yield file
            return
        folder, name = os.path.split(target)
        draft = os.path.join(folder, f".{name[:100]}.{os.urandom(4).hex()}.part")
        try:
            with open(draft, mode.replace("w", "x"), **options) as file:
                if os.path.exists(target):
                    os.close(os.open(target, os.O_WRONLY))
                    os.chmod(draft, stat.S_IMODE(os.stat(target).st_mode))
                yield file
                file.flush()
                os.fsync(file.fileno())
            os.replace(draft, target)
        finally:
            with suppress(FileNotFoundError, NotADirectoryError):
                os.unlink(draft)
    except BrokenPipeError:
        raise
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        raise SourceError(f"cannot write {printable(path)}: {cause}") from None


def say(message: str) -> None:
    """For all that is not a result."""
    sys.stdout.flush()
    print(message, file=sys.stderr, flush=True)


def warn(notice: Notice) -> None:
    say(located(f"warning: {notice.message}", notice.place))


def complain(error: Error) -> None:
    say(str(error) if error.place is not None else f"pccp: {error}")
