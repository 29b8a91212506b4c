"""Writing files so that nothing is lost."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

from pccp.support.errors import SourceError
from pccp.support.text import printable


@contextmanager
def replacing(path: str, mode: str, **options: Any) -> Iterator[IO[Any]]:
    """Opens a file that replaces the one at `path` only if the block completes."""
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
