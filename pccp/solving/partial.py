"""The model of what a program has told while some of its processes still wait.

A list of the chosen items, for one, waits for every choice, and would split the program into
exponentially many cases. So the solvers get the rest, and the program completes each of their
solutions. One that it cannot complete is ruled out.
"""

from __future__ import annotations

from collections.abc import Generator
from contextlib import closing

from pccp.engine.search import PAUSED, TERMINAL
from pccp.model.expr import Op, truth
from pccp.runtime.extraction import Extraction
from pccp.runtime.machine import Machine
from pccp.search.solutions import solutions_of
from pccp.solving.findings import Findings
from pccp.solving.problems import Problem
from pccp.support import work
from pccp.support.errors import UnsupportedError
from pccp.support.limits import Clock

#: The work that the program may take to complete a solution, and the new rows taken from one.
_WORK_TO_COMPLETE = work.SECOND
_MOST_ROWS = 100


class PartialProblem(Problem):
    def __init__(self, machine: Machine, clock: Clock) -> None:
        """The machine must stand where `has_one_case` left it."""
        self._machine = machine
        extraction = Extraction(machine, [])
        model, origins = extraction.model, extraction.origins()
        machine.agenda.poster.record = None
        # Of the engine's objects for one variable, this has the last, which for a symbol decodes.
        self._origins = [origins[variable] for variable in model.variables]
        model.shown = {str(variable.index): variable for variable in model.variables}
        model.declared = dict.fromkeys(model.shown, machine.query.goal.place)
        super().__init__(model, clock)
        #: The values of the model's variables that have nothing more to give.
        self._used_up: list[object] = []

    def excluded_rows(self, findings: Findings) -> list[object]:
        return self._used_up

    def offer(self, values: list[object], findings: Findings, solver: str) -> bool:
        assignment, cost = self.checked(values, solver)
        taken = 0
        with closing(self._completions(values)) as rows:
            for row in rows:
                taken += findings.offer(row, cost)
                if findings.minimises or taken == _MOST_ROWS:
                    return True
        self._used_up.append(assignment)
        return taken > 0

    def _completions(self, values: list[object]) -> Generator[object, None, None]:
        machine = self._machine
        mark = machine.store.mark()
        try:
            for origin, value in zip(self._origins, values, strict=False):
                machine.agenda.poster.tell(truth(Op.EQ, [origin, value]))
            search = solutions_of(machine, [])
            search.pause_within(_WORK_TO_COMPLETE)
            while (status := search.advance()) == TERMINAL:
                yield search.row()
        finally:
            machine.undo(mark)
        if status == PAUSED:
            raise UnsupportedError("too much of this program waits, and is in no model")
