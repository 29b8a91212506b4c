"""The tallies of all queries of a program, which share a seed, a clock and workers."""

from __future__ import annotations

from typing import NamedTuple

from pccp.queries.run.options import TallyOptions
from pccp.queries.run.question import run
from pccp.queries.run.result import Tally
from pccp.queries.workspace import Request
from pccp.support.errors import Error
from pccp.support.limits import Clock
from pccp.support.workers.spreading import Workers


class RunSeries(NamedTuple):
    requests: list[Request]
    options: TallyOptions
    clock: Clock
    workers: Workers

    def attempt(self, request: Request) -> tuple[Tally, Error | None]:
        """Returns the tally even if every run failed or a limit ended it, with that error."""
        try:
            return run(request, self.options, self.clock, self.workers), None
        except Error as error:
            if not isinstance(error.partial, Tally):
                raise
            return error.partial, error
