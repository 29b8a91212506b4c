"""Finds a minimal unsatisfiable subset of the constraints of a query that has no solution.

The method is deletion-based: a group of constraints is dropped for good if a search still finds no
solution without it, and the groups halve in size down to single constraints. That is done first for
constraints as they are written, and then for the turns of loops and the calls in which they run.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Final, cast, final

from pccp.engine.search import FAILURE
from pccp.runtime.branching import DEFAULT
from pccp.runtime.core import Goal
from pccp.runtime.instances import CALL, CONSTRAINT, Instance
from pccp.runtime.machine import Machine
from pccp.search.solutions import SolutionSearch
from pccp.support.errors import Error, UnsupportedError
from pccp.support.limits import Budget, Clock, OutOfTimeError, OverBudgetError
from pccp.support.work import ENGINE_STEP

#: The engine steps that one trial may take, beyond a multiple of what the first proof took.
_SPARE_WORK: Final = 50_000
#: All trials together may take this many times the work allowed for one.
_TRIALS_IN_ALL: Final = 20


@final
class Conflict:
    def __init__(self, instances: list[Instance], machine: Machine) -> None:
        self.instances = instances
        #: The machine on which they last ran.
        self.machine = machine
        #: False if a limit cut the trials short, so that some goals or instances may not be needed.
        self.has_fewest_goals = True
        self.has_fewest_instances = True
        #: The goals without which some process waits for ever, as for a list or its length.
        self.awaited: set[object] = set()


def is_refuted(start: Callable[[Clock], Machine], clock: Clock, known_work: int) -> bool:
    """Whether a search of about that much work shows that there is no solution."""
    return _Trials(start, clock, known_work, None).refute(set()) is not None


def find_conflict(
    start: Callable[[Clock], Machine], clock: Clock, known_work: int
) -> Conflict | None:
    """`known_work` is about what it took to find no solution. None if that cannot be repeated."""
    proof = _Trials(start, clock, known_work, None)
    goals = proof.refute(set())
    if goals is None or proof.machine is None:
        return None
    work, dropped = min(known_work, proof.work), set[object]()
    by_goal = _Trials(start, clock, work, None)
    goals = by_goal.fewest(goals, dropped)
    root = Instance(None, proof.machine.query.goal, CALL)
    by_instance = _Trials(start, clock, work, root)
    found = by_instance.refute(dropped)
    if found is not None and len(found) > len(goals):
        found = by_instance.fewest(found, dropped)
    # The frames of the instances must be those of a run that is refuted.
    last = _Trials(start, clock, work, root)
    if found is not None:
        last.only = set(found)
        found = last.refute(dropped)
    if found is None:
        found = [root.child(cast(Goal, goal), CONSTRAINT, []) for goal in goals]
    conflict = Conflict(cast("list[Instance]", found), last.machine or proof.machine)
    conflict.has_fewest_goals, conflict.awaited = not by_goal.cut_short, by_goal.awaited
    conflict.has_fewest_instances = not by_instance.cut_short
    return conflict


@final
class _Trials:
    def __init__(
        self, start: Callable[[Clock], Machine], clock: Clock, work: int, root: Instance | None
    ) -> None:
        """`work` is that of a proof. With a `root`, the constraints are instances and not goals."""
        self._start = start
        self._clock = clock
        self._root = root
        self._allowance = 3 * work + _SPARE_WORK
        self._most_work = self._allowance * _TRIALS_IN_ALL
        self._has_waited = False
        self.machine: Machine | None = None
        self.only: set[object] | None = None
        self.work = 0
        self.cut_short = False
        self.awaited: set[object] = set()

    def fewest(self, needed: list[object], dropped: set[object]) -> list[object]:
        """Adds to `dropped`, in ever smaller groups, for as long as there stays no solution."""
        size = len(needed)
        while size > 1:
            size = (size + 1) // 2
            self.cut_short = False
            candidates, left = needed, set(needed)
            for first in range(0, len(candidates), size):
                if self._is_exhausted():
                    return needed
                # An instance that fails at once hides later ones, which need not come into play.
                self.only = None if self._root is None else left
                group = left.intersection(candidates[first : first + size])
                used = self.refute(dropped | group) if group else None
                if used is not None:
                    dropped |= group
                    # Without the group, the search may come to constraints that it never met.
                    size = size if left.issuperset(used) else max(size, 2)
                    needed, left = used, set(used)
                elif len(group) == 1 and self._has_waited:
                    self.awaited |= group
        return needed

    def _is_exhausted(self) -> bool:
        self.cut_short = self.cut_short or self.work >= self._most_work
        return self.work >= self._most_work

    def refute(self, dropped: set[object]) -> list[object] | None:
        """Returns the constraints met by a search that fails without `dropped`, or else None."""
        machine = self.machine = self._start(Budget(self._allowance * ENGINE_STEP, self._clock))
        if self._root is not None:
            machine.frame[0], machine.agenda.misses = self._root, []
        machine.processes.only = self.only
        met, self._has_waited = machine.processes.watch_constraints(dropped), False
        try:
            return list(met) if SolutionSearch(machine, [], DEFAULT).advance() == FAILURE else None
        except OverBudgetError:
            self.cut_short = True
        except OutOfTimeError:
            self.cut_short = True
            self._most_work = 0
        except Error as error:
            # Without the constraints that were dropped, the program makes no sense.
            self._has_waited = isinstance(error, UnsupportedError)
        finally:
            self.work += int(machine.store.work)
        return None
