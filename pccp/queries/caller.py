"""What differs between asking a question from Python and asking it in a command."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

from pccp.queries import arguments
from pccp.support.limits import Clock
from pccp.support.workers.spreading import Workers
from pccp.syntax.source import Notice

if TYPE_CHECKING:
    from concurrent.futures import Executor


class Caller:
    """Supplies a question's clock, workers and labels. The command line has a subclass."""

    #: These constraints and `VAR=VALUE` texts are added to every question.
    conditions: Sequence[str] = ()
    settings: Sequence[str] = ()
    #: So are the files of these `[VAR=]FILE` texts.
    data: Sequence[str] = ()
    #: If not, a question does not look for the warnings that only a run can find.
    shows_warnings = False
    #: If set, it names the only variables that a question shows.
    shown: str | None = None

    def label(self, argument: str) -> str:
        """Returns what messages call an argument of a `Program` method."""
        return argument

    def clock(self, time_limit: object) -> Clock:
        """Returns a clock that starts now."""
        return Clock(arguments.seconds_of(time_limit))

    def workers(self, jobs: object, executor: Executor | None) -> AbstractContextManager[Workers]:
        return arguments.workers(jobs, executor)

    def warn(self, notices: Iterable[Notice]) -> None:
        """A library prints nothing, so Python code gets its warnings from `Program.check`."""
