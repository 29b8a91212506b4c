"""What pccp needs of the process that it runs in."""

from __future__ import annotations

import gc
import os
import re
import shlex
import signal
import sys
import threading
from contextlib import ContextDecorator
from types import FrameType

#: New objects between two passes of the collector. Scanning so many takes about 0.1 s.
_YOUNG_OBJECTS = 300_000


def shipped_folder(name: str) -> str:
    """Finds `grammar` or `stdlib`, inside an installed package or beside it in a checkout."""
    package = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
    inside = os.path.join(package, name)
    return inside if os.path.isdir(inside) else os.path.join(os.path.dirname(package), name)


def python_command(module: str, words: list[str]) -> list[str]:
    """Returns a command that calls the module's `main`, with this process's import path."""
    end = len(words) + 1
    code = f"import sys; sys.path[:] = sys.argv[{end}:]; from {module} import main; "
    code += f"main(sys.argv[1:{end}])"
    return [sys.executable, "-c", code, *words, *sys.path]


def set_up_for_long_work() -> None:
    """Sets signals, threads and the collector. Call it only in a process that is pccp's own."""
    # Being told to end should clean up as Ctrl-C does.
    for name in ("SIGTERM", "SIGHUP", "SIGQUIT"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), lambda number, _frame: sys.exit(128 + number))
    # pccp multiplies no matrices, and starting threads for that would slow numpy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A store is millions of small objects, which the collector would otherwise scan too often.
    gc.set_threshold(200_000, 5, 5)


def interrupt_outside_imports(number: int, frame: FrameType | None) -> None:
    """Handles Ctrl-C. It waits for an import to end, which might swallow or disguise it."""
    while frame is not None and not frame.f_code.co_filename.startswith("<frozen importlib"):
        frame = frame.f_back
    if frame is None:
        raise KeyboardInterrupt
    later = threading.Timer(0.02, signal.raise_signal, [number])
    later.daemon = True
    later.start()


class _CollectorSlowed(ContextDecorator):
    """While any thread is inside, Python's collector scans each new object only once.

    Scanning millions of lasting objects again and again would take most of the time, and would
    hold up every other thread while it lasts.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._thresholds = gc.get_threshold()

    def __enter__(self) -> None:
        with self._lock:
            self._users += 1
            if self._users == 1:
                young, _, old = self._thresholds = gc.get_threshold()
                gc.set_threshold(young and max(young, _YOUNG_OBJECTS), 2**31 - 1, old)

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if self._users == 0:
                gc.set_threshold(*self._thresholds)


collector_slowed = _CollectorSlowed()


def let_other_threads_run() -> None:
    """Compiled code keeps the interpreter's lock until it calls an interpreted function."""


def command_words(command: str) -> list[str]:
    """Splits a command as a shell does, but keeps the backslashes of a Windows path."""
    in_paths = r"()\\" if sys.platform == "win32" else r"(\\\\)|\\(?=[\w{.])"
    masked = re.sub(in_paths, lambda match: match[1] or "\0", command)
    return [word.replace("\0", "\\") for word in shlex.split(masked)]
