"""What pccp needs of the process that it runs in."""

from __future__ import annotations

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager


def shipped_folder(name: str) -> str:
    """`grammar` or `stdlib`: inside the package once installed, and beside it in a checkout."""
    package = os.path.dirname(os.path.abspath(__file__))
    inside = os.path.join(package, name)
    return inside if os.path.isdir(inside) else os.path.join(os.path.dirname(package), name)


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
