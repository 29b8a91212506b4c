"""The exact tally: takes the runs of a query, and gives the `Counts` of their outcomes.

It is dynamic programming on the graph of states. Each round explores further below the likeliest
open states and passes probability on, until what is left open is negligible or a limit is met.
"""

from __future__ import annotations

from typing import Final, final

from pccp.engine.trail import TrailedList
from pccp.inference.exact.exploring import Explorer, GivenUpError
from pccp.inference.exact.flow import Flow
from pccp.inference.exact.independence import parts_of, product, set_aside
from pccp.inference.exact.states import OPEN
from pccp.inference.exact.stepping import NeedsAllAwakeError, Stepper
from pccp.inference.runs import Counts, Runs
from pccp.support import limits
from pccp.support.errors import Error, LimitError
from pccp.support.limits import OutOfTimeError

#: Whether the rest is negligible is checked only once each open state has a chance below 2 to the
#: minus this, since the check adds up all outcomes.
_NEGLIGIBLE_BITS: Final = 38
#: The first round explores states up to 2^this times less likely than the likeliest. Later rounds
#: go deeper.
_FIRST_DEPTH: Final = 8


def tally(runs: Runs) -> Counts:
    store = runs.machine.store
    store.created = TrailedList(store.trail)
    counts = Counts(1)
    try:
        if runs.machine.settle():
            return _Tally(runs).counts()
        counts.add(runs.fail(), None, 1)
    except OutOfTimeError as error:
        counts.limit = error
    except LimitError as error:
        runs.cut_off(error)
        counts.limit = runs.limit
    return counts


def _too_much_work() -> LimitError:
    return LimitError(f"the exact tally needs more than the limit of {limits.EXACT_WORK:,} steps")


def _is_good_enough(counts: Counts, parts: int = 1) -> bool:
    left = counts.unfinished()
    return left == 0 or left * limits.NEGLIGIBLE * parts < counts.succeeded


@final
class _Tally:
    def __init__(self, runs: Runs) -> None:
        self._runs = runs
        self._machine = runs.machine
        self._stepper = Stepper(runs, None)
        self._start = self._stepper.at.copy()
        self._mark = self._machine.store.mark()
        self._draws_mark = self._machine.choices.trail.mark()
        self._work_limit: int = limits.EXACT_WORK

    def counts(self) -> Counts:
        """Tallies with a plan, and again with all awake if that meets an error or does not end.

        A sleeping constraint might have failed the run before it got that far.
        """
        try:
            counts = self._by_parts()
        except NeedsAllAwakeError:
            return self._all_awake()
        except Error as error:
            without = None if isinstance(error, OutOfTimeError) else self._second_try()
            if without is None:
                raise
            return without
        if counts.unfinished() == 0 or isinstance(counts.limit, OutOfTimeError):
            return counts
        second = self._second_try()
        is_better = second is not None and (second.unfinished() == 0 or counts.limit is not None)
        return second if second is not None and is_better else counts

    def _second_try(self) -> Counts | None:
        if not self._stepper.has_slept:
            return None
        self._work_limit = int(self._machine.store.work) + limits.EXACT_PATIENCE
        counts = self._all_awake()
        return counts if counts.limit is None else None

    def _go_back(self) -> None:
        self._runs.go_back_to(self._mark, self._draws_mark)
        self._runs.limit = None
        self._stepper.at = self._start.copy()

    def _all_awake(self) -> Counts:
        self._go_back()
        self._stepper.makes_plans = False
        return self._part(1)

    def _by_parts(self) -> Counts:
        stepper, machine = self._stepper, self._machine
        if machine.agenda.checks.items:
            raise NeedsAllAwakeError
        parts = parts_of(stepper) if machine.query.labelling is None else []
        if len(parts) <= 1:
            return self._part(1)
        stepper.has_slept = True
        before = self._runs.snapshots()
        counts = Counts(1)
        counts.outcomes[before] = counts.succeeded = 1
        for part in parts:
            self._go_back()
            set_aside([m for other in parts if other is not part for m in other], machine.agenda)
            found = self._part(len(parts))
            work = len(counts.outcomes) * len(found.outcomes) * (8 + len(machine.shown))
            is_cut_short = found.limit is not None and part is not parts[-1]
            if is_cut_short or machine.store.work + work > self._work_limit:
                found.outcomes, found.succeeded, found.waiting = {}, 0, 0
                found.limit = found.limit or _too_much_work()
            counts = product(counts, found, before)
            if counts.succeeded == 0 and (found.limit is not None or counts.unfinished() == 0):
                break
            machine.store.work += work
        return counts

    def _part(self, parts: int) -> Counts:
        """Tallies what is not set aside, which is one of `parts` independent parts."""
        explorer = Explorer(self._stepper, self._work_limit)
        try:
            return self._explored(explorer, parts)
        finally:
            self._machine.store.clock.gauge = None
            explorer.release()

    def _explored(self, explorer: Explorer, parts: int) -> Counts:
        flow = Flow(explorer)
        self._machine.store.clock.gauge = flow.progress
        enough: Counts | None = None
        limit: LimitError | None = None
        depth = _FIRST_DEPTH
        while flow.pending and limit is None:
            limit = self._round(explorer, flow, depth)
            depth += depth // 2 if explorer.left_states_out else 0
            is_light = all(mass.bits() < -_NEGLIGIBLE_BITS for mass in flow.pending.values())
            if enough is None and flow.pending and is_light:
                counts = flow.counts()
                if _is_good_enough(counts, parts):
                    # Try a little longer to finish. If that fails, this is the answer.
                    enough = counts
                    explorer.allow(limits.EXACT_PATIENCE)
        if enough is not None and limit is not None:
            return enough
        counts = flow.counts()
        if not _is_good_enough(counts, parts):
            if flow.is_trapped and self._runs.limit is None:
                self._runs.limit = LimitError("some runs never end")
            out_of_time = limit if isinstance(limit, OutOfTimeError) else None
            counts.limit = out_of_time or self._runs.limit or limit
        return counts

    def _round(self, explorer: Explorer, flow: Flow, depth: int) -> LimitError | None:
        """Goes on below the states that are less than 2^depth times lighter than the heaviest."""
        clock = self._machine.store.clock
        limit: LimitError | None = None
        bits = {state: mass.bits() for state, mass in flow.pending.items()}
        lightest = max(bits.values()) - depth
        explorer.left_states_out = False
        try:
            for state in sorted(bits, key=lambda state: state.number):
                allowance = float(bits[state] - lightest)
                if state.kind == OPEN:
                    for numbers in flow.pending[state].parts:
                        explorer.explore(explorer.open(state, numbers).target, allowance)
                elif allowance >= 0:
                    explorer.explore(state, allowance)
        except GivenUpError:
            limit = _too_much_work()
        except OutOfTimeError as error:
            limit = error
        try:
            if limit is None:
                flow.push()
            else:
                # What was found is worth having, if it is quick to add up.
                explorer.allow(limits.EXACT_WORK // 20)
                with clock.without_time_limit():
                    flow.push()
        except GivenUpError:
            return limit or _too_much_work()
        except OutOfTimeError as error:
            return limit or error
        return limit
