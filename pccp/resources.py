"""What pccp needs of the process that it runs in."""

from __future__ import annotations

import gc
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager


def shipped_folder(name: str) -> str:
    """`grammar` or `stdlib`: inside the package once installed, and beside it in a checkout."""
    package = os.path.dirname(os.path.abspath(__file__))
    inside = os.path.join(package, name)
    return inside if os.path.isdir(inside) else os.path.join(os.path.dirname(package), name)


def python_command(module: str, words: list[str]) -> list[str]:
    """It calls the module's `main` with the words, and finds modules where this process does."""
    end = len(words) + 1
    code = f"import sys; sys.path[:] = sys.argv[{end}:]; from {module} import main; "
    code += f"main(sys.argv[1:{end}])"
    return [sys.executable, "-c", code, *words, *sys.path]


def set_up_for_long_work() -> None:
    """For a process that is pccp's own."""
    # Being told to end should clean up as Ctrl-C does.
    for name in ("SIGTERM", "SIGHUP", "SIGQUIT"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), lambda number, _frame: sys.exit(128 + number))
    # pccp multiplies no matrices, and starting threads for that would slow numpy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A store is millions of small objects, which the collector would otherwise scan too often.
    gc.set_threshold(200_000, 5, 5)


@contextmanager
def collector_paused() -> Iterator[None]:
    """For making many objects and no cycles. Scanning them would take most of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def collector_slowed() -> Iterator[None]:
    """For making many objects that last, beside some cycles that do not."""
    thresholds = gc.get_threshold()
    gc.set_threshold(max(thresholds[0], 300_000) if thresholds[0] else 0, *thresholds[1:])
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
