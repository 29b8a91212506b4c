"""Finds a minimal unsatisfiable subset of the constraints of a query that has no solution.

The method is deletion-based: a group of constraints is dropped for good if a search still finds no
solution without it, and the groups halve in size down to single constraints.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Final, final

from pccp.engine.search import FAILURE
from pccp.runtime.branching import DEFAULT
from pccp.runtime.core import Goal
from pccp.runtime.machine import Machine
from pccp.search.solutions import SolutionSearch
from pccp.support.errors import Error
from pccp.support.limits import Budget, Clock, OutOfTimeError, OverBudgetError
from pccp.support.work import ENGINE_STEP

#: The engine steps that one trial may take, beyond a multiple of what the first proof took.
_SPARE_WORK: Final = 50_000
#: All trials together may take this many times the work allowed for one.
_TRIALS_IN_ALL: Final = 20


@final
class Conflict:
    def __init__(self, goals: list[Goal], minimal: bool) -> None:
        self.goals = goals
        #: False if a limit cut the trials short, so that some of the goals may not be needed.
        self.minimal = minimal


def find_conflict(
    start: Callable[[Clock], Machine], clock: Clock, known_work: int
) -> Conflict | None:
    """Drops constraints, in ever smaller groups, for as long as there stays no solution.

    `known_work` is about what it took to find that there is none. None if that cannot be repeated.
    """
    proof = _Trials(start, clock, known_work)
    needed = proof.refute(set())
    if needed is None:
        return None
    trials = _Trials(start, clock, min(known_work, proof.work))
    dropped: set[Goal] = set()
    size = len(needed)
    while size > 1:
        size = (size + 1) // 2
        trials.cut_short = False
        candidates = needed
        for first in range(0, len(candidates), size):
            group = set(candidates[first : first + size]).intersection(needed)
            used = trials.refute(dropped | group) if group else None
            if used is not None:
                dropped |= group
                # Without the group, the search may come to constraints that it never met.
                size = max(size, 2) if not set(used) <= set(needed) else size
                needed = used
    return Conflict(needed, not trials.cut_short)


@final
class _Trials:
    def __init__(self, start: Callable[[Clock], Machine], clock: Clock, proof_work: int) -> None:
        self._start = start
        self._clock = clock
        self._allowance = 3 * proof_work + _SPARE_WORK
        self._most_work = self._allowance * _TRIALS_IN_ALL
        self.work = 0
        self.cut_short = False

    def refute(self, dropped: set[Goal]) -> list[Goal] | None:
        """Returns the constraints met by a search that fails without `dropped`, or else None."""
        if self.work >= self._most_work:
            self.cut_short = True
            return None
        machine = self._start(Budget(self._allowance * ENGINE_STEP, self._clock))
        met = machine.processes.watch_constraints(dropped)
        try:
            return list(met) if SolutionSearch(machine, [], DEFAULT).advance() == FAILURE else None
        except OverBudgetError:
            self.cut_short = True
        except OutOfTimeError:
            self.cut_short = True
            self._most_work = 0
        except Error:
            # Without the constraints that were dropped, the program makes no sense.
            pass
        finally:
            self.work += int(machine.store.work)
        return None
