"""A progress bar for long work, on a terminal only."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Self

from pccp.queries import arguments
from pccp.support.limits import Clock

if TYPE_CHECKING:
    from rich.progress import Progress

_FIRST_SHOWN_AFTER = 0.7
_REDRAWN_EVERY = 0.1


class ProgressClock(Clock):
    """A clock that moves a progress bar whenever the work checks it."""

    def __init__(self, time_limit: object) -> None:
        super().__init__(arguments.seconds_of(time_limit), owns_process=True)
        self.label: Callable[[], str] = lambda: "working"
        #: This is called at each check, so that output can be flushed during long work.
        self.idle: Callable[[], None] = lambda: None
        self._wanted = sys.stderr.isatty()
        self._due = _FIRST_SHOWN_AFTER
        self._bar: Progress | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.hide()

    def check(self) -> None:
        super().check()
        self.idle()
        if self._wanted and self.elapsed() > self._due:
            self._draw()
            self._due = self.elapsed() + _REDRAWN_EVERY

    def hide(self) -> None:
        """Takes the bar off the screen, which must be done before printing."""
        if self._wanted:
            self._due = self.elapsed() + _FIRST_SHOWN_AFTER
        if self._bar is not None:
            self._bar.stop()
            self._bar = None

    def _draw(self) -> None:
        if self._bar is None:
            self._bar = _new_bar()
            self._bar.add_task("", total=None if self.gauge is None else 1, seconds=0)
            self._bar.start()
        self._bar.update(
            self._bar.task_ids[0],
            description=self.standing or self.label(),
            completed=None if self.gauge is None else self.gauge(),
            seconds=self.elapsed(),
            refresh=True,
        )


def _new_bar() -> Progress:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn

    return Progress(
        "{task.description}",
        BarColumn(),
        TaskProgressColumn(),
        "{task.fields[seconds]:.0f} s",
        console=Console(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
