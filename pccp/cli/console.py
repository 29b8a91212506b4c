"""One run of a command: its clock and progress bar, its workers, its output and its warnings."""

from __future__ import annotations

import os
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Self, TypeVar, cast

from pccp.cli import output, workers
from pccp.cli.progress import ProgressClock
from pccp.queries.caller import Caller
from pccp.queries.output import Output
from pccp.support.errors import Interruption, LimitError
from pccp.support.workers.spreading import Workers
from pccp.syntax.source import Notice

T = TypeVar("T")

#: The flag of any other argument of `Program` is its name after two hyphens.
_FLAGS = {"n": "-n", "bind": "--set"}


class Console(Caller):
    """Supplies the flags that commands share, so that each passes `Program` only its own."""

    shows_warnings = True

    def __init__(self, options: Namespace, known: Iterable[Notice] = ()) -> None:
        """The user has already seen the `known` warnings."""
        self._options = options
        #: This is the place that `opened` gave last.
        self.out = Output(sys.stdout)
        self._known = set(known)
        self.conditions, self.settings, self.data = options.where, options.set, options.data
        self.shown = vars(options).get("show")
        self.progress = ProgressClock(vars(options).get("time_limit"))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.progress.hide()
        if self._options.verbose and self.progress.methods:
            output.say("\n".join(self.progress.methods))

    def label(self, argument: str) -> str:
        if argument == "bind" and vars(self._options).get("bind"):
            return "--bind"
        return _FLAGS.get(argument, "--" + argument.replace("_", "-"))

    def clock(self, time_limit: object) -> ProgressClock:
        self.progress.restart()
        return self.progress

    def workers(self, jobs: object, executor: object) -> AbstractContextManager[Workers]:
        return workers.of(self._options)

    def warn(self, notices: Iterable[Notice]) -> None:
        new = [notice for notice in notices if notice not in self._known]
        self._known.update(new)
        for notice in new:
            self.progress.hide()
            output.warn(notice)

    @contextmanager
    def opened(self, activity: str) -> Iterator[Output]:
        """Opens the result's place. Do it before the work, so that a bad path is refused early."""
        options = self._options
        if vars(options).get("plot"):
            from pccp.queries import plotting

            plotting.format_of(options.plot)
        self.progress.label = lambda: activity
        with self.progress, output.opened(options.output, self._format()) as out:
            self.out = out
            yield out

    def show(
        self,
        activity: str,
        ask: Callable[[], T],
        write: Callable[[T, Output], object],
        *,
        also_in_part: bool = False,
    ) -> T:
        """Asks for a result that comes all at once, and writes it, or what a limit left of it."""
        with self.opened(activity) as out:
            try:
                found = ask()
            except (LimitError, Interruption) as error:
                if also_in_part and error.partial is not None:
                    self.progress.hide()
                    write(cast(T, error.partial), out)
                raise
            self.progress.hide()
            write(found, out)
        return found

    def watched(self, results: Iterable[T]) -> Iterator[T]:
        """Passes on results that are written as they come, with the bar out of their way."""
        # Whoever reads a pipe gets each row soon, however long the next one takes.
        self.progress.idle = self.out.flush
        try:
            for result in results:
                if self.out.is_terminal:
                    self.progress.hide()
                yield result
        finally:
            self.progress.idle = lambda: None
            self.progress.hide()

    def _format(self) -> str:
        options = self._options
        if not options.formats:
            return "text"
        suffix = os.path.splitext(options.output or "")[1][1:].lower()
        name: str = options.format or (suffix if suffix in options.formats else "table")
        return name
